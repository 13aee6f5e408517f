"""Opens a file of patches by its content."""

from collections.abc import Iterable
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.containers import read_file_bytes, read_recording
from patchdesk.formats.patch_file import PatchFile, assemble
from patchdesk.formats.recording import Recording
from patchdesk.model.device import Device
from patchdesk.words import plain


def read_patches(data: bytes, devices: Iterable[Device]) -> PatchFile:
    """Errors say "It", and leave naming the file to the caller."""
    return assemble(read_recording(data), devices)


def open_patches(path: Path, devices: Iterable[Device]) -> PatchFile:
    """A file with no patch in it is an error that says what it holds."""
    data = read_file_bytes(path)
    try:
        file = read_patches(data, devices)
    except FileError as error:
        raise FileError(f"Cannot open {plain(str(path))}. {error}") from None
    if not file.entries:
        found = " ".join([*(f"Damage at {problem}." for problem in file.problems[:3]), *file.skipped])
        raise FileError(f"{plain(str(path))} holds no patch for an instrument that patchdesk knows. {found}")
    return file


def open_recording(path: Path) -> Recording:
    data = read_file_bytes(path)
    try:
        return read_recording(data)
    except FileError as error:
        raise FileError(f"Cannot open {plain(str(path))}. {error}") from None
