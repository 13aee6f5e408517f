"""Opens a file of patches by its content."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.archive import is_archive, read_archive
from patchdesk.formats.containers import read_file_bytes, read_recording
from patchdesk.formats.limits import check_limits, check_values
from patchdesk.formats.members import read_members
from patchdesk.formats.patch_file import PatchFile, assemble
from patchdesk.formats.recording import Recording
from patchdesk.formats.text_form.reading import read_text_form, text_form_in
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.words import plain

_MOST_NOTES = 8


def read_patches(data: bytes, devices: Iterable[Device]) -> PatchFile:
    """Errors say "It", and leave naming the file to the caller."""
    return assemble(_recording(data, devices), devices)


def open_patches(path: Path, devices: Iterable[Device]) -> PatchFile:
    """A file with no patch in it is an error that says what it holds."""
    data = read_file_bytes(path)
    with _naming(path):
        file = read_patches(data, devices)
    if not file.entries:
        found = [*(f"Damage at {problem}." for problem in file.problems[:3]), *file.skipped[-_MOST_NOTES:]]
        lack = f"{plain(str(path))} holds no patch for an instrument that patchdesk knows."
        raise FileError(" ".join([lack, *found]))
    return file


def open_recording(path: Path, devices: Iterable[Device] | None = None) -> Recording:
    """Only the text form needs `devices`. Without them it can name only the bundled ones."""
    data = read_file_bytes(path)
    with _naming(path):
        return _recording(data, Catalogue() if devices is None else devices)


def _recording(data: bytes, devices: Iterable[Device]) -> Recording:
    def read(contents: bytes) -> Recording:
        text = text_form_in(contents)
        return read_text_form(text, devices) if text else read_recording(contents)

    if not is_archive(data):
        check_limits([data])
        check_values([data], devices)
        return read(data)
    unread: list[str] = []
    files = list(read_archive(data, unread))
    check_values([contents for _, contents in files], devices)
    return read_members(files, unread, read)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise FileError(f"Cannot open {plain(str(path))}. {error}") from None
