"""Writes one value as a TOML literal, and reads it back.

A value is written as it is shown only if that reads back to the same bytes. Otherwise it is `"raw 200"`, its
stored number, or if even that would lose bits, a list of its bytes.
"""

import re
from contextlib import suppress
from functools import lru_cache

from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import AnyScale, NameScale, Scale
from patchdesk.notes import note_name, note_number

_BARE_NUMBER = re.compile(r"[+-]?(0|[1-9]\d{0,11})(\.\d{1,4})?")
_RAW = re.compile(r"\s*raw\s+([+-]?\d{1,20})\s*", re.I)
_ESCAPED = re.compile(r'["\\]|[^ -~\xa0-\U0010ffff]')
_REMEMBERED = 1 << 16


def quoted(text: str) -> str:
    """Returns the text as a TOML string."""
    escaped = _ESCAPED.sub(lambda c: f"\\{c[0]}" if c[0] in '"\\' else f"\\u{ord(c[0]):04X}", text)
    return f'"{escaped}"'


def write_literal(parameter: Parameter, scale: AnyScale, data: bytes, *, raw: bool = False) -> str:
    """Returns what follows the equals sign, for a parameter with these bytes."""
    encoding = parameter.encoding
    value = encoding.read(data)
    if isinstance(scale, NameScale) and not scale.is_ascii:
        text = scale.text(value)
        with suppress(InputError):
            if scale.parse(text) == value:
                return quoted(text)
        return f"{_byte_list(data)}  # {text}"
    if isinstance(scale, NameScale):
        name = data.rstrip(b"\0") + b"\0" if data.endswith(b"\0") else data.rstrip(b" ")
        if re.fullmatch(rb"[ -~]*\0*", data):
            return quoted(name.decode())
        return f"{_byte_list(data)}  # {scale.text(value)}"
    if value not in encoding.span or encoding.write(value, data) != data:
        return _byte_list(data)
    if not isinstance(scale, Scale):
        return quoted(scale.text(value))
    if not raw and (shown := _shown(scale, value, _octaves_off())):
        return shown
    return f'"raw {value}"' + (f"  # {scale.text(value)}" if scale.holds(value) else "")


def read_literal(parameter: Parameter, scale: AnyScale, written: object, old: bytes, version: int) -> bytes:
    """Returns the parameter's bytes for what a file of this format version has.

    Put the ID in front of an InputError's words.
    """
    encoding = parameter.encoding
    if isinstance(written, list):
        if len(written) != encoding.size or not all(type(b) is int and 0 <= b < 256 for b in written):
            raise InputError(f"takes {scale.describe()}, or a list of all {encoding.size} of its bytes.")
        return (
            encoding.write(encoding.read(bytes(written)), old)
            if encoding.bits or encoding.low_bits
            else bytes(written)
        )
    if not isinstance(written, str | int | float) or not (
        isinstance(written, str) or isinstance(scale, Scale)
    ):
        raise InputError(f"takes {scale.describe()}, in quotes.")
    word = ("ON" if written else "OFF") if isinstance(written, bool) else str(written)
    if isinstance(scale, NameScale) and scale.is_ascii and word.endswith("\0"):
        name = word.rstrip("\0")
        return (
            scale.parse(name).to_bytes(scale.length)[: len(name)].ljust(scale.length, b"\0")[: scale.length]
        )
    if not isinstance(scale, Scale):
        return scale.parse(word).to_bytes(encoding.size)
    raw = _RAW.fullmatch(word)
    value = int(raw[1]) if raw else _parsed_in(version, scale, word)
    if value not in encoding.span:
        raise InputError(f"has room for raw {encoding.span[0]} to raw {encoding.span[-1]}, not raw {value}.")
    return encoding.write(value, old)


def is_raw(written: object) -> bool:
    """Returns whether a value was written as its stored number or its bytes."""
    return isinstance(written, list) or (isinstance(written, str) and _RAW.fullmatch(written) is not None)


def _byte_list(data: bytes) -> str:
    return f"[{', '.join(f'0x{byte:02X}' for byte in data)}]"


def _octaves_off() -> int:
    """Returns how many octaves the current note names lie below those in files, where middle C is C4."""
    return 0 if note_name(60) == "C4" else 4 - int(note_name(60)[1:])


@lru_cache(_REMEMBERED)
def _shown(scale: Scale, value: int, octaves_off: int) -> str | None:
    """Returns the literal for a value as it is shown, or None if that would not read back the same."""
    if not scale.holds(value):
        return None
    text = scale.text(value)
    if scale.style == "note" and value not in scale.names:
        text = note_name(round(scale.shown(value) or 0) + 12 * octaves_off)
    is_bare = _BARE_NUMBER.fullmatch(text)
    # TOML hands a bare number back without its plus sign and its trailing zeros.
    word = str(float(text) if is_bare[2] else int(text)) if is_bare else text
    with suppress(InputError):
        if _parsed(scale, word, octaves_off) == value and not _RAW.fullmatch(text):
            return text if is_bare else quoted(text)
    return None


def _parsed_in(version: int, scale: Scale, word: str) -> int:
    """Returns a word's stored number. In format 1, what release 0.1 made of it comes first."""
    if version == 1 and scale.was:
        with suppress(InputError):
            return _parsed(scale.was, word, _octaves_off())
    return _parsed(scale, word, _octaves_off())


@lru_cache(_REMEMBERED)
def _parsed(scale: Scale, word: str, octaves_off: int) -> int:
    note = note_number(word) if scale.style == "note" and word not in scale.names.values() else None
    return scale.parse(word if note is None else note_name(note - 12 * octaves_off))
