"""Builds messages from templates, and takes them apart again."""

import re
from dataclasses import dataclass
from functools import cache

from patchdesk.model.sysex import CHECKSUM_SIZES, Template, is_channel
from patchdesk.protocols.septets import to_septets
from patchdesk.words import hex_bytes


@dataclass(frozen=True, slots=True)
class Parsed:
    """What a message has in the places of a template's placeholders. What that lacks is 0 or empty."""

    device_id: int | None
    bank: int
    number: int
    value: int
    data: bytes
    damage: str | None


def build(
    template: Template, device_id: int, *, bank: int = 0, number: int = 0, value: int = 0, data: bytes = b""
) -> bytes:
    """Returns the message with these in its placeholders."""
    numbers = {"dd": device_id, "bb": bank, "pp": number & 0x7F, "qq": number >> 7, "vv": value}
    message = bytearray()
    for token in template:
        if token == "data":
            message += data
        elif token in CHECKSUM_SIZES:
            message += bytes(CHECKSUM_SIZES[token])
        elif token in numbers:
            message.append(numbers[token])
        elif is_channel(token):
            message.append(int(token[0]) << 4 | device_id & 0x0F)
        elif token not in ("(", ")"):
            message.append(int(token[:2], 16))
    return _with_checksum(template, bytes(message))


def starts_like(template: Template, message: bytes) -> bool:
    """Returns whether the message is as the template says up to its data, or wholly if it has none."""
    return _patterns(template)[0].match(message) is not None


def parse(template: Template, message: bytes) -> Parsed | None:
    """Returns the parts of a message, with data of any length; or None if it is not the template's."""
    found = _patterns(template)[1].match(message)
    if found is None:
        return None
    parts, damage = found.groupdict(), None
    bank, low, high, value = (parts.get(name, b"\0")[0] for name in ("bb", "pp", "qq", "vv"))
    device_id = parts["n"][0] & 0x0F if "n" in parts else parts["dd"][0] if "dd" in parts else None
    if (due := _checksum(template, found)) != (given := parts.get("checksum", b"")):
        damage = f"wrong checksum {hex_bytes(given)}, should be {hex_bytes(due)}"
    return Parsed(device_id, bank, high << 7 | low, value, parts.get("data", b""), damage)


def with_part(template: Template, message: bytes, placeholder: str, part: bytes) -> bytes:
    """Returns the message with other bytes for `data` or `vv`, and the checksum that goes with them."""
    start, end = _match(template, message).span(placeholder)
    return _with_checksum(template, message[:start] + part + message[end:])


def with_wrong_checksum(template: Template, message: bytes) -> bytes:
    """Returns the message with one bit of its checksum changed, if it has one."""
    found = _match(template, message)
    if "checksum" not in found.groupdict():
        return message
    at = found.start("checksum")
    return message[:at] + bytes([message[at] ^ 1]) + message[at + 1 :]


def _with_checksum(template: Template, message: bytes) -> bytes:
    found = _match(template, message)
    if due := _checksum(template, found):
        return message[: found.start("checksum")] + due + message[found.end("checksum") :]
    return message


def _checksum(template: Template, found: re.Match[bytes]) -> bytes:
    """Returns the checksum that the message should have. Empty if the template has none."""
    for name, size in CHECKSUM_SIZES.items():
        if name in template:
            total = sum(found["summed" if "(" in template else "data"])
            return to_septets(-total if name == "negsum" else total, size)
    return b""


def _match(template: Template, message: bytes) -> re.Match[bytes]:
    found = _patterns(template)[1].match(message)
    assert found is not None
    return found


@cache
def _patterns(template: Template) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
    """Returns the expressions for the template up to its data, and for all of it."""
    head = template[: template.index("data")] if "data" in template else template
    start = "".join(_expression(token) for token in head if token not in ("(", ")"))
    whole = "".join(map(_expression, template)) + r"\Z"
    return re.compile(start.encode(), re.DOTALL), re.compile(whole.encode(), re.DOTALL)


def _expression(token: str) -> str:
    if token in CHECKSUM_SIZES:
        return f"(?P<checksum>.{{{CHECKSUM_SIZES[token]}}})"
    if is_channel(token):
        return rf"(?P<n>[\x{token[0]}0-\x{token[0]}F])"
    if token in ("dd", "bb", "pp", "qq", "vv"):
        return rf"(?P<{token}>[\x00-\x7F])"
    if token.endswith("?"):
        return r"[\x00-\x7F]"
    return {"data": "(?P<data>.*)", "(": "(?P<summed>", ")": ")"}.get(token, rf"\x{token}")
