import codecs
from concurrent.futures import ThreadPoolExecutor

import pytest

from patchdesk.errors import FileError
from patchdesk.storage.config_file import ConfigFile
from patchdesk.storage.favourites import Favourites
from patchdesk.storage.settings import read_settings

SETTINGS = '# My studio\ntheme = "light"  # by day\n\n[instruments.sh01]\n# On the left\nport = "UM-ONE"\n'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.toml"


@pytest.mark.parametrize(("mark", "ending"), [(b"", "\n"), (codecs.BOM_UTF8, "\r\n")])
def test_a_change_keeps_comments_line_endings_and_the_byte_order_mark(mark, ending, path):
    path.write_bytes(mark + SETTINGS.replace("\n", ending).encode())
    ConfigFile(path, read_settings).set(["theme"], "dark")
    assert path.read_bytes() == mark + SETTINGS.replace("light", "dark").replace("\n", ending).encode()


@pytest.mark.parametrize(
    "text",
    [
        '[instruments.SH01]\nport = "A"\n',
        'instruments.sh01.port = "A"\ntheme = "dark"\n',
        'instruments = { sh01 = { port = "A" } }\n',
        '[instruments]\nsh01 = { port = "A" }\n',
        '[instruments.sh01]\nport = "A"\n[keys]\n[instruments.gt5]\n',
    ],
)
def test_any_way_of_writing_a_table_can_be_added_to(text, path):
    path.write_text(text)
    for key in ("sh01", "krome"):
        ConfigFile(path, read_settings).set(["instruments", key, "channel"], 3)
    ConfigFile(path, read_settings).set(["monitor"], "below")
    settings = ConfigFile(path, read_settings).value
    assert (settings.instruments["sh01"].port, settings.monitor) == ("A", "below")
    assert settings.instruments["sh01"].channel == settings.instruments["krome"].channel == 3


@pytest.mark.parametrize(
    ("mistake", "words"),
    [("channel = ", ""), ("channel = 17", "16"), ("chanel = 1", "channel"), ("speed = 1", "speed")],
)
def test_broken_settings_give_their_line_and_are_never_replaced(mistake, words, path):
    path.write_text(f"{SETTINGS}{mistake}\n")
    file = ConfigFile(path, read_settings)
    assert "line 7" in file.problem and words in file.problem and file.value.theme == ""
    with pytest.raises(FileError, match="line 7"):
        file.set(["theme"], "dark")
    assert path.read_text() == f"{SETTINGS}{mistake}\n"


def test_a_file_from_a_newer_release_is_left_alone(path):
    path.write_text("format = 2\n")
    with pytest.raises(FileError, match="newer patchdesk"):
        Favourites(path).toggle("sh01", "patches", "A-1")
    assert path.read_text() == "format = 2\n"


def test_favourites_keep_their_order_and_comments(path):
    path.write_text('[SH01]\npatches = [\n  "B-2",  # the bass\n  "A-1",\n]\nparameters = "common.level"\n')
    favourites = Favourites(path)
    assert [favourites.toggle("sh01", "patches", slot) for slot in ("C-3", "A-1")] == [True, False]
    favourites.toggle("sh01", "parameters", "common.tempo")
    again = Favourites(path)
    assert again.of("sh01", "patches") == ("B-2", "C-3") and "# the bass" in path.read_text()
    assert again.of("sh01", "parameters") == ("common.level", "common.tempo")


def test_copies_that_write_at_once_lose_none_of_each_others_changes(path):
    copies = [Favourites(path) for _ in range(4)]

    def mark(number):
        for slot in range(5):
            copies[number].toggle("sh01", "patches", f"{number}-{slot}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(mark, range(4)))
    assert len(Favourites(path).of("sh01", "patches")) == 20
