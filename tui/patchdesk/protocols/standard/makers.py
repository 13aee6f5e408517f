"""Whose SysEx a message is, for the instruments that have no device file."""

import re

from patchdesk.protocols.standard.maker_ids import MAKERS
from patchdesk.words import counted, hex_bytes

# From the models' own dumps, the MIDI Implementations of the bundled instruments, KnobKraft's
# adaptations, the JD-Xi Editor and AMIDILIB. Related models share an ID; the best known one names it.
_MODELS = {
    "41 14": "Roland D-50",
    "41 16": "Roland MT-32",
    "41 42": "Roland GS",
    "41 46": "Roland JV-80",
    "41 6A": "Roland JV-1080",
    "41 00 04": "BOSS GT-5",
    "41 00 1B": "BOSS GT-3",
    "41 00 00 16": "Roland SH-201",
    "41 00 00 39": "Roland V-Piano",
    "41 00 00 3A": "Roland JUNO-DS",
    "41 00 00 41": "Roland GAIA SH-01",
    "41 00 00 00 0E": "Roland JD-Xi",
    "42 19": "Korg M1",
    "42 28": "Korg Wavestation",
    "42 36": "Korg 05R/W",
    "42 58": "Korg MS2000",
    "42 00 01 15": "Korg KROME",
    "42 00 01 2C": "Korg minilogue",
    "42 00 01 44": "Korg monologue",
    "42 00 01 4B": "Korg prologue",
    "42 00 01 51": "Korg minilogue xd",
    "42 00 01 57": "Korg NTS-1",
}

# Roland extends a model ID with leading zeros; its synths from before 1987 have a command where the
# device ID is, and no model ID in this place. Korg's follows 3n, and has three bytes if it starts with 00.
_MODEL_ID = re.compile(
    rb"\xf0(?:\x41[\x00-\x1f\x7f](\x00{0,5}[\x01-\x7f])|\x42[\x30-\x3f](\x00[\x00-\x7f]{2}|[\x01-\x7f]))"
)

# FxFloorBoard's comments are Roland data sets without Roland's ID. No maker has 00 00 00.
_FLOORBOARD_COMMENT = bytes.fromhex("F0 00 00 00 1B")
_NO_MAKER = {b"\x7d": "Non-commercial", b"\x7e": "Universal", b"\x7f": "Universal"}


def maker_id(data: bytes) -> bytes:
    """The ID that `data` starts with: one byte, or three if the first is zero."""
    return data[:3] if data[:1] == b"\0" else data[:1]


def maker_label(identifier: bytes) -> str:
    in_hex = hex_bytes(identifier)
    return MAKERS.get(in_hex) or _NO_MAKER.get(identifier) or f"Maker {in_hex}"


def maker_name(message: bytes) -> str | None:
    return MAKERS.get(hex_bytes(maker_id(message[1:4])))


def foreign_model(message: bytes) -> str:
    """A short name to group a file's SysEx by: the model where it is known, else the maker."""
    if message.startswith(_FLOORBOARD_COMMENT):
        return "FxFloorBoard comment"
    maker = maker_id(message[1:4].removesuffix(b"\xf7"))
    if not maker:
        return "Empty"
    if header := _MODEL_ID.match(message):
        model = header[1] or header[2]
        return _MODELS.get(hex_bytes(maker + model)) or f"{maker_label(maker)} model {hex_bytes(model)}"
    return maker_label(maker)


def describe_foreign(message: bytes) -> str:
    return f"{foreign_model(message)} SysEx, {counted(len(message), 'byte')}"
