import codecs

import pytest

from patchdesk.errors import FileError
from patchdesk.tomlfile import decode, parse_table, read_table

TEXT = '''name = "Über"
guide = """one
  two"""
rows = [
  { size = 1 },

  { size = "big", list = [
    1,
  ] },
]
[inner]
count = 300
[single]
size = true
'''


def table(text=TEXT):
    return parse_table(text, "f")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_is_read_however_an_editor_saved_it(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding), "f") == TEXT


def test_a_legacy_code_page_is_refused_with_its_line():
    with pytest.raises(FileError, match="f, line 2: this is not UTF-8"):
        decode(codecs.encode('a = 1\nb = "Ü"', "cp1252"), "f")


@pytest.mark.parametrize(
    ("take", "message"),
    [
        (lambda t: t.get("name", int), "line 1: 'name' must be a whole number"),
        (lambda t: t.get("guide", bool), "line 2: 'guide' must be true or false"),
        (lambda t: t.rows("rows")[1].get("size", int), "line 7: 'size' must be a whole number"),
        (lambda t: t.rows("rows")[0].get("name", str), "line 5: 'name' is missing"),
        (lambda t: t.table("inner").number("count", 0, 127), "line 12: 'count' must be 0 to 127, not 300"),
        (lambda t: t.rows("single")[0].get("size", int), "line 14: 'size' must be a whole number, not True"),
        (lambda t: t.choice("name", ("a", "b")), "line 1: 'name' must be a or b"),
    ],
)
def test_a_wrong_value_is_reported_with_its_line(take, message):
    with pytest.raises(FileError, match=f"^f, {message}"):
        take(table())


def test_a_key_that_nothing_asked_for_gets_the_nearest_known_one():
    own = table("\ncuont = 1")
    own.get("count", int, 0)
    with pytest.raises(FileError, match=r"line 2: 'cuont' means nothing here. Did you mean count\?"):
        own.finish()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nb = \n", "line 2: this is not valid TOML"),
        ("a = [\n1,\n", "line 2: this is not valid TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a = 0x" + "F" * 5000, "line 1: 'a' is far too large"),
    ],
    ids=["no value", "cut off", "deep", "huge"],
)
def test_broken_toml_is_an_error_of_the_file(text, message):
    with pytest.raises(FileError, match=message):
        table(text).number("a", 0, 1)


def test_an_override_wins_key_by_key_and_is_blamed_for_its_own_mistakes():
    both = table().overridden(parse_table("\n[inner]\nextra = 'x'\n[name]\na = 1", "settings"))
    inner = both.table("inner")
    assert (inner.get("count", int), inner.get("extra", str)) == (300, "x")
    assert list(both.table("name")) == ["a"]
    with pytest.raises(FileError, match=r"^settings, line 3"):
        inner.get("extra", int)
    with pytest.raises(FileError, match=r"^f, line 12"):
        inner.get("count", str)


def test_a_missing_or_huge_file_is_refused(tmp_path):
    path = tmp_path / "a.toml"
    with pytest.raises(FileError, match="No such file"):
        read_table(path)
    with path.open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(FileError, match="larger than 64 MiB"):
        read_table(path)
