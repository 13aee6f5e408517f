"""Opens a definition file. Its content decides the format, and never its name."""

import re
from dataclasses import replace
from pathlib import Path

from patchdesk.errors import FileError, InputError
from patchdesk.formats.definitions import cakewalk, midi_guide, midnam
from patchdesk.formats.definitions.definition import Definition, Listed, tidy
from patchdesk.formats.opening import read_file_bytes
from patchdesk.formats.text_encoding import decode_text
from patchdesk.words import did_you_mean, listed, plain

_LARGEST = 16 << 20


def open_definitions(path: Path) -> list[Listed]:
    """Returns the instruments that a file defines, or raises a FileError that names it."""
    data = read_file_bytes(path)
    try:
        return _instruments(data)
    except FileError as error:
        raise _naming(path, error) from None


def read_definition(path: Path, instruments: list[Listed], wanted: str = "") -> Definition:
    """Reads the file's instrument that has this name, or this text in its name; or else its first."""
    names = {name: one for one in reversed(instruments) for name in reversed(one.names)}
    found = [instruments[0].names[0]]
    if wanted:
        found = [name for name in names if name.lower() == wanted.lower()]
        found = found or [name for name in reversed(names) if wanted.lower() in name.lower()]
        if not found:
            hint = did_you_mean(wanted, names) or f" It has {listed(reversed(names))}."
            raise InputError(f"{plain(path.name)} has no instrument '{wanted}'.{hint}")
        if len({names[name] for name in found}) > 1:
            raise InputError(f"'{wanted}' may be {listed(found, 'or')}. Give the whole name.")
    try:
        return replace(names[found[0]].read(), name=found[0] or tidy(path.stem) or "Synth")
    except FileError as error:
        raise _naming(path, error) from None


def _instruments(data: bytes) -> list[Listed]:
    if len(data) > _LARGEST:
        raise FileError(f"It is larger than the limit of {_LARGEST >> 20} MiB for a definition.")
    text = re.sub(r"\r+\n?", "\n", decode_text(data) or "")
    if text.lstrip().startswith("<"):
        if re.match(r"\s*<(!doctype html|html)", text, re.I):
            raise FileError("It seems to be a web page. Download the file that the page links to.")
        found = midnam.read_midnam(text)
    elif cakewalk.PART.search(text):
        found = cakewalk.read_cakewalk(text)
    elif midi_guide.HEADER.search(text):
        found = midi_guide.read_midi_guide(text)
    else:
        raise FileError("It is no MIDI Guide CSV of controllers, MIDNAM or Cakewalk .ins.")
    if not found:
        raise FileError("It defines no instrument.")
    return found


def _naming(path: Path, error: FileError) -> FileError:
    return FileError(f"Cannot add {plain(str(path))}. {error}")
