"""Converts between MIDI note numbers and their names."""

import re

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_NOTE = re.compile(r"([A-G])([#B]?)(-?\d)")

# The octave of note 60. Every manual of the bundled instruments calls it C4.
_middle_octave = 4


def set_middle_octave(octave: int) -> None:
    """Names note 60 C3 or C4 from now on. One choice holds for the whole program, like a locale."""
    global _middle_octave
    _middle_octave = octave


def note_name(note: int) -> str:
    return f"{_NAMES[note % 12]}{note // 12 - 5 + _middle_octave}"


def note_number(name: str) -> int | None:
    """Returns the number of a note such as `C#4` or `db4`, or None if that is no note's name."""
    match = _NOTE.fullmatch(name.strip().upper())
    if not match:
        return None
    letter, accidental, octave = match.groups()
    shift = {"#": 1, "B": -1, "": 0}[accidental]
    return _NAMES.index(letter) + shift + (int(octave) + 5 - _middle_octave) * 12
