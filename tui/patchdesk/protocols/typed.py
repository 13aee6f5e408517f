"""Messages from plain words, and the Roland checksum of a message that is typed in hex."""

import re

from patchdesk.errors import InputError
from patchdesk.notes import note_number
from patchdesk.protocols.roland.messages import checksum

HELP = "hex, with ?? for a Roland checksum; or note C4 100, off C4, cc 74 90, pc 5, bend -200, ch 2 …, start"
_FIXED = {"start": "FA", "continue": "FB", "stop": "FC", "identity": "F0 7E 7F 06 01 F7"}
_WORDS = {"ch", "note", "off", "cc", "pc", "bend", "pressure", *_FIXED}
_OPEN_CHECKSUM = re.compile(r"F0(?:\s+[0-9A-F]{2})+?(?:\s+(?:\?\?|CS|SUM)(?:\s+F7)?|\s*$)", re.I)


def is_words(text: str) -> bool:
    return (
        bool(text.split())
        and text.split()[0].lower() in _WORDS
        and not re.fullmatch(r"cc [0-7][0-9a-f]", text.strip().lower())
    )


def from_words(text: str, channel: int) -> list[bytes]:
    """Several are separated by semicolons. Programs count from 1, as in the monitor."""
    return [_message(part.lower().split(), channel) for part in text.split(";") if part.strip()]


def with_checksums(text: str) -> str:
    """Fills in `??`, and finishes a Roland message that stops after its data."""

    def filled(found: re.Match[str]) -> str:
        words = found[0].upper().split()
        is_marked = any(not re.fullmatch("[0-9A-F]{2}", word) for word in words)
        data = bytes.fromhex(
            "".join(word for word in words if re.fullmatch("[0-9A-F]{2}", word))
        ).removesuffix(b"\xf7" * is_marked)
        # After F0, 41 and the device ID come the model, which may start with zeros, and the command.
        summed = data[3:].lstrip(b"\0")[2:]
        if data[1:2] != b"\x41" or not summed or max(data[1:]) > 0x7F:
            return found[0]
        return f"{data.hex(' ')} {checksum(summed):02X} F7"

    return re.sub(
        r"(?i)(?<!\w)F0\b(?:(?!\bF0\b).)*",
        lambda one: _OPEN_CHECKSUM.sub(filled, one[0], count=1) + " ",
        text,
    )


def _message(words: list[str], channel: int) -> bytes:
    if words[:1] == ["ch"] and len(words) > 2:
        return _message(words[2:], _number(words[1], 1, 16) - 1)
    match words:
        case [word] if word in _FIXED:
            return bytes.fromhex(_FIXED[word])
        case ["note", note] | ["note", note, _]:
            return bytes([0x90 | channel, _note(note), _number(words[2], 0, 127) if words[2:] else 100])
        case ["off", note]:
            return bytes([0x80 | channel, _note(note), 64])
        case ["cc", controller, value]:
            return bytes([0xB0 | channel, _number(controller, 0, 127), _number(value, 0, 127)])
        case ["pc", program]:
            return bytes([0xC0 | channel, _number(program, 1, 128) - 1])
        case ["pressure", value]:
            return bytes([0xD0 | channel, _number(value, 0, 127)])
        case ["bend", value]:
            return bytes([0xE0 | channel, *reversed(divmod(_number(value, -8192, 8191) + 8192, 128))])
    raise InputError(f"'{' '.join(words)}' is no message. Write {HELP}.")


def _number(word: str, low: int, high: int) -> int:
    if not re.fullmatch(r"[+-]?\d{1,6}", word) or not low <= int(word) <= high:
        raise InputError(f"'{word}' must be a number from {low} to {high}.")
    return int(word)


def _note(word: str) -> int:
    note = note_number(word)
    return _number(word if note is None else str(note), 0, 127)
