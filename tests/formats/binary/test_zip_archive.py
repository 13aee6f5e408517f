import contextlib
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError
from patchdesk.formats.binary.zip_archive import is_archive, read_archive, write_archive
from patchdesk.formats.recording import LARGEST_FILE

FLAGS, METHOD, CRC, SIZE, COMMENT_SIZE = 8, 10, 16, 24, 32
PAIR = {"first.syx": b"one" * 50, "second.syx": b"two"}


def with_first_header_changed(data, field, value):
    at = data.index(b"PK\x01\x02") + field
    return data[:at] + value + data[at + len(value) :]


def test_what_is_written_reads_back_here_and_elsewhere():
    data = write_archive(PAIR)
    assert (is_archive(data), is_archive(b"\xf0\xf7")) == (True, False)
    assert dict(read_archive(data)) == PAIR
    assert zipfile.ZipFile(io.BytesIO(data)).read("second.syx") == b"two"


def test_folders_and_macos_notes_are_left_out_and_names_stay_text():
    data = write_archive({"a/": b"", "__MACOSX/a/._x": b"1", "a/.DS_Store": b"2", "../x\x1b.syx": b"3"})
    assert list(read_archive(data)) == [("../x\ufffd.syx", b"3")]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_first_header_changed(write_archive(PAIR), FLAGS, b"\x01"), "is encrypted"),
        (with_first_header_changed(write_archive(PAIR), METHOD, b"\x0c"), "is packed by an unusual method"),
        (with_first_header_changed(write_archive(PAIR), CRC, b"oops"), "is damaged"),
        (with_first_header_changed(write_archive(PAIR), SIZE, bytes(4)), "is damaged"),
        (write_archive({**PAIR, "first.syx": write_archive(PAIR)}), "is a zip inside a zip"),
    ],
    ids=["encrypted", "bzip2", "corrupt", "understated size", "nested"],
)
def test_an_unreadable_member_is_reported_and_costs_no_other(data, words):
    unread = []
    assert list(read_archive(data, unread)) == [("second.syx", b"two")]
    assert [sentence.partition(". ")[0] for sentence in unread] == [f"first.syx {words}"]

    members = read_archive(data)
    assert next(members) == ("second.syx", b"two")
    with pytest.raises(FileError, match=words):
        next(members)


def test_a_file_that_a_spoilt_list_hides_is_missed():
    unread = []
    members = read_archive(with_first_header_changed(write_archive(PAIR), COMMENT_SIZE, b"\x80"), unread)
    assert [name for name, _ in members] == ["first.syx"]
    assert unread == ["Its list of files is damaged, and lacks 1 file. Try another copy."]


def test_the_limit_holds_for_the_unpacked_total():
    data = with_first_header_changed(write_archive(PAIR), SIZE, (LARGEST_FILE - 2).to_bytes(4, "little"))
    with pytest.raises(FileError, match="64 MiB"):
        next(read_archive(data))


def test_a_cut_off_archive_is_named():
    with pytest.raises(FileError, match="cut off"):
        next(read_archive(write_archive(PAIR)[:-30]))


@given(st.integers(0, len(write_archive(PAIR)) - 1), st.integers(0, 255))
def test_a_spoilt_byte_never_gives_altered_contents(at, byte):
    data = bytearray(write_archive(PAIR))
    data[at] = byte
    with contextlib.suppress(FileError):
        assert all(contents in PAIR.values() for _, contents in read_archive(bytes(data), []))
