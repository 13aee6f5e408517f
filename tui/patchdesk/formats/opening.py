"""Opens a file of patches or MIDI messages. Its content decides the format, and never its name."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from patchdesk.errors import FileError
from patchdesk.formats.binary.midi_file import midi_file_start, read_midi_file
from patchdesk.formats.binary.pcg import PCG, read_pcg
from patchdesk.formats.binary.roland_files import GAIA, SHE, SHL, SVD, read_gaia, read_she, read_shl, read_svd
from patchdesk.formats.binary.syx import read_clean_syx, read_syx
from patchdesk.formats.binary.zip_archive import is_archive, join_members, read_archive
from patchdesk.formats.hex_text.reader import read_hex_text
from patchdesk.formats.limits import check_limits, check_values
from patchdesk.formats.patches.patch_file import PatchFile, assemble
from patchdesk.formats.recording import LARGEST_FILE, Recording
from patchdesk.formats.text_encoding import decode_text
from patchdesk.formats.text_form.reading import read_text_form, text_form_in
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.words import plain

_MOST_NOTES = 8

_CHOOSE = "Choose a SysEx file, a MIDI file or hex text."
_UNPACK = "Unpack it, and choose a file from inside."
_AS_TEXT = "If it shows hex, save that as plain text."
_SIGNATURES = (
    (rb"\x89PNG", "a PNG picture", _CHOOSE),
    (rb"\xff\xd8\xff", "a JPEG picture", _CHOOSE),
    (rb"GIF8[79]a", "a GIF picture", _CHOOSE),
    (rb"RIFF....WAVE|FORM....AIF[FC]|fLaC\x00|OggS\x00|ID3[\x02-\x04]", "an audio file", _CHOOSE),
    (rb"\x7fELF|MZ.[\x00\x01]|\xcf\xfa\xed\xfe", "a program", _CHOOSE),
    (rb"SQLite format 3", "a database", _CHOOSE),
    (rb"\x00\x05\x16\x07", "the notes that macOS keeps beside a file", 'Choose the one without "._".'),
    (rb"KORG.[\x01\x02]", "one of Korg's own files other than a .PCG", "Load it on the instrument."),
    (rb"\w{3}LibrarianFile", "a file of Roland's librarian for another model", "Open it in that."),
    (rb"%PDF-", "a PDF document", _AS_TEXT),
    (rb"\{\\rtf", "a rich text document", _AS_TEXT),
    (rb"\xd0\xcf\x11\xe0", "an Office document", _AS_TEXT),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (
        rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        "a compressed archive",
        _UNPACK,
    ),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
)
_MAKERS_FILES = ((PCG, read_pcg), (SVD, read_svd), (GAIA, read_gaia), (SHE, read_she), (SHL, read_shl))
_WEB_PAGE = re.compile(r"\s*+<(?:!doctype html|html)", re.I)


def read_patches(data: bytes, devices: Iterable[Device]) -> PatchFile:
    """Returns the patches in a file's bytes. Errors say "It", and leave naming the file to the caller."""
    return assemble(_read_file_or_archive(data, devices), devices)


def open_patches(path: Path, devices: Iterable[Device]) -> PatchFile:
    """Returns the patches in a file. If there are none, it raises a FileError that says what is there."""
    data = read_file_bytes(path)
    with _errors_naming(path):
        file = read_patches(data, devices)
    if not file.entries:
        found = [*(f"Damage at {problem}." for problem in file.problems[:3]), *file.skipped[-_MOST_NOTES:]]
        lack = f"{plain(str(path))} holds no patch for an instrument that patchdesk knows."
        raise FileError(" ".join([lack, *found]))
    return file


def open_recording(path: Path, devices: Iterable[Device] | None = None) -> Recording:
    """Returns the MIDI messages in a file.

    Only the text form needs `devices`. Without them it can name only the bundled ones.
    """
    data = read_file_bytes(path)
    with _errors_naming(path):
        return _read_file_or_archive(data, Catalogue() if devices is None else devices)


def read_file_bytes(path: Path) -> bytes:
    """Returns a file's bytes, or raises a FileError that names it.

    A pipe or device has no size, so no more than the limit is read from it.
    """
    name = plain(str(path))
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(LARGEST_FILE + 1) if size <= LARGEST_FILE else b""
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise FileError(f"There is no file {name}. Check its name and folder.") from None
    except IsADirectoryError:
        raise FileError(f"{name} is a folder. Choose a file in it.") from None
    except PermissionError:
        raise FileError(f"You have no permission to read {name}. Check its owner and mode.") from None
    except OSError as error:
        raise FileError(f"{name} cannot be read: {error.strerror}. Check the path and the disk.") from error
    if max(size, len(data)) > LARGEST_FILE:
        raise FileError(
            f"{name} is larger than the limit of 64 MiB. If it is MIDI, divide it into smaller files."
        )
    return data


def read_recording(data: bytes) -> Recording:
    """Detects the format of a file that is neither a zip nor the text form, and reads its messages.

    Errors say "It", and leave naming the file to the caller.
    """
    if not data:
        raise FileError("It is empty. Save or download it again.")
    if recording := read_clean_syx(data):
        return recording
    for start_of_file, read in _MAKERS_FILES:
        if start_of_file.match(data):
            return read(data)
    for signature, kind, advice in _SIGNATURES:
        if re.match(signature, data, re.DOTALL):
            raise FileError(f"It seems to be {kind}, not MIDI. {advice}")
    if (start := midi_file_start(data)) is not None:
        return read_midi_file(data, start)
    text = decode_text(data)
    if recording := (text and read_hex_text(text)) or read_syx(data):
        return recording
    if text is None:
        raise FileError(f"It is binary data with no MIDI messages in it. {_CHOOSE}")
    if not text.strip():
        raise FileError("It is blank. Save or download it again.")
    if _WEB_PAGE.match(text):
        raise FileError("It seems to be a web page, not MIDI. Download the file that the page links to.")
    raise FileError("It is text with no MIDI messages in it. Write them in hex, such as F0 7E 7F 06 01 F7.")


def _read_file_or_archive(data: bytes, devices: Iterable[Device]) -> Recording:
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
    return join_members(files, unread, read)


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """Puts the file's name in front of any FileError."""
    try:
        yield
    except FileError as error:
        raise FileError(f"Cannot open {plain(str(path))}. {error}") from None
