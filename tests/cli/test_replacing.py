"""A command that replaces a file says so, and where the old one is."""

from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders
from support.memories import filled_simulator, small, write_bank  # noqa: F401

pytestmark = pytest.mark.usefixtures("small")
WITH_FIELD = [
    ("pull sh201 A-1 -o", "out.syx"),
    ("convert bank.syx", "out.toml"),
    ("convert bank.syx#1", "out.syx"),
    ("convert bank.syx", "out.csv"),
    ("export sh201 -o", "out.midnam"),
]
WITH_LIST = [
    ("arrange bank.syx 'swap A-1 A-2' -o", "out.syx"),
    ("diff bank.syx#1 bank.syx#2 --take reverb -o", "out.syx"),
]


@pytest.fixture(autouse=True)
def bank(shell):
    shell.plug("sh201", simulator=filled_simulator("sh201"))
    write_bank("bank.syx", "sh201", "One", "Two")


def kept_file():
    (kept,) = (Folders.of_user().backups / "files").iterdir()
    assert kept.read_bytes() == b"precious"
    return str(kept)


@pytest.mark.parametrize(("line", "name"), WITH_FIELD + WITH_LIST)
def test_only_a_replaced_file_is_mentioned(shell, line, name):
    fresh = shell.ok(line, name)
    assert "replaced" not in fresh.out + fresh.err
    Path(name).write_bytes(b"precious")
    again = shell.ok(line, name)
    assert f"replaced the old {name}, which is kept as {kept_file()}." in again.out + again.err


@pytest.mark.parametrize(("line", "name"), WITH_FIELD)
def test_json_names_the_old_file(shell, line, name):
    assert shell.ok(line, name, "--json").json["old_file"] is None
    Path(name).write_bytes(b"precious")
    found = shell.ok(line, name, "--json").json
    assert (found["file"], found["old_file"]) == (name, kept_file())


@pytest.mark.parametrize(("line", "name"), WITH_LIST)
def test_a_json_list_stays_one_and_the_old_file_is_named_beside_it(shell, line, name):
    Path(name).write_bytes(b"precious")
    result = shell.ok(line, name, "--json")
    assert isinstance(result.json, list) and kept_file() in result.err
