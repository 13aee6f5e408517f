"""Turns slots into file names and back, for dumps that do not say which slot they came from."""

import re
from functools import cache

from patchdesk.model.bank import Slot, label_key
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind


def file_stem(name: str) -> str:
    """Returns a safe file name for a slot or a kind.

    The name comes from a device file, which is untrusted.
    """
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")
    return f"_{stem}" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d|", stem) else stem


def member_stem(name: str) -> str:
    """Returns a zip member's name without its folders, its ending, or a copy's number like ` (2)`."""
    return re.sub(r"( \(\d+\))?(\.[A-Za-z]\w*)?$", "", re.split(r"[/\\]", name)[-1])


def named_slot(device: Device, kind: Kind, name: str) -> Slot | None:
    """Returns the slot that a file name stands for, or None. `preset-3` is `preset:003`."""
    return _slots(device, kind).get(label_key(name))


@cache
def _slots(device: Device, kind: Kind) -> dict[tuple[str, ...], Slot]:
    banks = (bank for bank in device.banks.values() if bank.kind == kind.id)
    return {label_key(str(slot)): slot for bank in banks for slot in bank.slots}
