"""Builds messages from words that the user types, such as `cc 74 90`."""

import re

import mido

from patchdesk.errors import InputError
from patchdesk.notes import note_number
from patchdesk.protocols.short_messages import note_off, note_on

HELP = (
    "note C4 100, off C4, cc 74 90, pc 5, bend -200, pressure 40, start, stop, continue or identity, "
    "with ch 2 in front for another channel"
)
_FIXED = {"start": "FA", "continue": "FB", "stop": "FC", "identity": "F0 7E 7F 06 01 F7"}
_WORDS = {"ch", "note", "off", "cc", "pc", "bend", "pressure", *_FIXED}


def is_words(text: str) -> bool:
    """Returns whether the text is a message in words, and not in hex.

    CC is also a byte. In capitals, and without the two numbers of a controller, it is taken as one.
    """
    words = text.partition(";")[0].split()
    if words[:1] == ["CC"]:
        return len(words) == 3
    return bool(words) and words[0].lower() in _WORDS


def from_words(text: str, channel: int) -> list[bytes]:
    """Returns the messages that the text names, between semicolons.

    Programs count from 1, as in the monitor.
    """
    return [_message(part.lower().split(), channel) for part in text.split(";") if part.strip()]


def _message(words: list[str], channel: int) -> bytes:
    if words[0] == "ch" and len(words) > 2:
        channel, words = _number(words[1], 1, 16) - 1, words[2:]
    match words:
        case [word] if word in _FIXED:
            return bytes.fromhex(_FIXED[word])
        case ["note", note]:
            return note_on(channel, _note(note), 100)
        case ["note", note, velocity]:
            return note_on(channel, _note(note), _number(velocity, 0, 127))
        case ["off", note]:
            return note_off(channel, _note(note))
        case ["cc", controller, value]:
            return _built(
                "control_change", channel, control=_number(controller, 0, 127), value=_number(value, 0, 127)
            )
        case ["pc", program]:
            return _built("program_change", channel, program=_number(program, 1, 128) - 1)
        case ["pressure", value]:
            return _built("aftertouch", channel, value=_number(value, 0, 127))
        case ["bend", value]:
            return _built("pitchwheel", channel, pitch=_number(value, -8192, 8191))
    raise InputError(f"'{' '.join(words)}' is no message. Write {HELP}.")


def _built(type: str, channel: int, **fields: int) -> bytes:
    return bytes(mido.Message(type, channel=channel, **fields).bytes())


def _number(word: str, low: int, high: int) -> int:
    if not re.fullmatch(r"[+-]?\d{1,6}", word) or not low <= int(word) <= high:
        raise InputError(f"'{word}' must be a number from {low} to {high}.")
    return int(word)


def _note(word: str) -> int:
    note = int(word) if re.fullmatch(r"\d{1,3}", word) else note_number(word)
    if note is None or not 0 <= note <= 127:
        raise InputError(f"'{word}' is no note. Write a name such as C#4, or a number from 0 to 127.")
    return note
