"""The mistakes that people make in files that they type, and what is said about them."""

import shutil
from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders

INPUTS = Path(__file__).parent / "inputs"


def problems(shell, name, text):
    (config := Folders.of_user().config).mkdir(parents=True, exist_ok=True)
    (config / name).write_text(text, encoding="utf-8")
    result = shell.run("doctor --json")
    assert result.status == bool(result.json["problems"])
    return result.json["problems"]


def test_curly_quotes_in_a_patch_are_named(shell):
    shutil.copy(INPUTS / "curly.toml", ".")
    error = shell.run("show curly.toml").err
    assert "line 8" in error and "curly quotes (“ ”)" in error


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("theme = \u2018dark\u2019", "curly quotes"),
        ('theme = "dark”', "curly quotes (”)"),
        ("theme = „dark“", "curly quotes"),
        ("theme = «dark»", "other marks for quotes"),
        ('theme\u00a0= "dark"', "a special space (U+00A0)"),
        ("audition.velocity = \u20135", "a typographic dash"),
        ('thru = "Anna\u2019s keys" oops # “mine”', "Expected newline"),
    ],
)
def test_a_word_processors_characters_are_named_where_they_are_the_fault(shell, line, reason):
    (problem,) = problems(shell, "settings.toml", f"plain = true\n{line}\n")
    assert "line 2" in problem and reason in problem


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", ["line 9", "tone1.filter.cutof'", "tone1.filter.cutoff"]),
        ('"sh01"', '"sh10"', ["line 8", "sh10"]),
        ("tone1.filter.cutof", "common.name", ["line 9", "knob"]),
    ],
)
def test_doctor_names_what_a_binding_gets_wrong(shell, old, new, words):
    text = (INPUTS / "bindings-typo.toml").read_text().replace(old, new)
    (problem,) = problems(shell, "bindings.toml", text)
    assert all(word in problem for word in ["bindings.toml", *words])


@pytest.mark.parametrize("parameter", ["Tone1.Filter.Cutoff", "morph"])
def test_a_sound_binding_is_no_problem(shell, parameter):
    text = (INPUTS / "bindings-typo.toml").read_text().replace("tone1.filter.cutof", parameter)
    assert problems(shell, "bindings.toml", text) == []


@pytest.mark.parametrize(
    ("name", "text", "word"),
    [
        ("favourites.toml", '[sh01]\nparameters = ["tone1.filter.cutof"]', "cutof"),
        ("favourites.toml", '[sh01]\npatches = ["A-1", "Z-9"]', "Z-9"),
        ("scenes.toml", '[scenes.opener]\nsh01 = "Z-9"', "Z-9"),
        ("scenes.toml", '[scenes.opener]\nsh01 = "A-1 library:Gone"', "Gone"),
        ("scenes.toml", '[scenes.opener]\nsh10 = "A-1"', "sh10"),
    ],
)
def test_doctor_names_what_favourites_and_scenes_get_wrong(shell, name, text, word):
    (problem,) = problems(shell, name, text)
    assert f"{name}, line 2" in problem and word in problem
