import os

import pytest

from patchdesk.errors import FileError
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.backups import Backups
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.live_edit_limit import RateLimit
from support.file_system import needs_links


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "sound.syx"
    path.write_bytes(b"old")
    return path


@pytest.mark.parametrize("step", ["os.fsync", "os.replace"])
def test_a_failed_save_leaves_the_old_file_and_nothing_else(step, old, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(step, full)
    with pytest.raises(FileError, match="No space left"):
        write_atomically(old, b"new")
    assert list(old.parent.iterdir()) == [old] and old.read_bytes() == b"old"


def test_a_file_that_is_being_read_is_replaced_once_the_reader_lets_go(old, monkeypatch):
    with old.open("rb") as reader:
        monkeypatch.setattr("time.sleep", lambda seconds: reader.close())
        write_atomically(old, b"new")
    assert old.read_bytes() == b"new"


def test_a_write_protected_file_is_not_replaced(old, monkeypatch):
    # Permissions do not bind the root user, who may be running the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(FileError, match="Permission denied"):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old"


@needs_links
def test_a_link_is_followed_and_permissions_stay(old):
    link = old.with_name("link.syx")
    link.symlink_to(old)
    old.chmod(0o640)
    write_atomically(link, b"new")
    assert link.is_symlink() and (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


@needs_links
def test_a_link_to_itself_is_an_error_in_words(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(FileError, match="Cannot write"):
        write_atomically(tmp_path / "loop", b"new")


def test_the_same_bytes_are_backed_up_once_and_a_name_decides_no_path(tmp_path):
    backups = Backups(tmp_path)
    paths = {backups.save_bytes("sh01", "../../x", data, ".syx") for data in (b"a", b"b", b"a")}
    assert len(paths) == 2 and {path.parent for path in paths} == {tmp_path / "sh01"}
    assert [safe_name(name) for name in ("..", "-rf", "NUL", "a/b")] == ["unnamed", "rf", "_NUL", "a b"]


def test_two_copies_count_one_stream_which_ends_with_time(tmp_path):
    now = [0.0]
    copies = [RateLimit(tmp_path / "stream.json", lambda: now[0], 4, 60) for _ in "ab"]
    assert [copies[turn % 2].admit_on_disk(["ab"[turn % 2]]) for turn in range(5)] == [True] * 4 + [False]
    now[0] = 61
    assert copies[0].admit_on_disk(["a"])


@pytest.mark.parametrize("spoil", [lambda path: path.write_text("{"), lambda path: path.mkdir()])
def test_a_stream_is_counted_even_if_its_file_is_of_no_use(spoil, tmp_path):
    spoil(tmp_path / "stream.json")
    count = RateLimit(tmp_path / "stream.json", lambda: 0.0, 2, 60)
    assert [count.admit_on_disk([name]) for name in "aabbc"] == [True] * 4 + [False]
