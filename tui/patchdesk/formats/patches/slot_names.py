"""Slots as the names of files, for dumps that do not say where they came from."""

import re
from functools import cache

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind


def file_stem(name: str) -> str:
    """For a slot or a kind. Only a device file decides it, but that may be anybody's."""
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")
    return f"_{stem}" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d|", stem) else stem


def member_stem(name: str) -> str:
    """Without its folders, its ending, and the number of a further copy."""
    return re.sub(r"( \(\d+\))?(\.[A-Za-z]\w*)?$", "", re.split(r"[/\\]", name)[-1])


def named_slot(device: Device, kind: Kind, name: str) -> Slot | None:
    """`preset-3` is `preset:003`."""
    return _slots(device, kind).get(_words(name))


@cache
def _slots(device: Device, kind: Kind) -> dict[tuple[str, ...], Slot]:
    banks = (bank for bank in device.banks.values() if bank.kind == kind.id)
    return {_words(str(slot)): slot for bank in banks for slot in bank.slots}


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", name.lower()))
