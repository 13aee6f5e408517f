"""Finds the patch data of a file that could not be read, and which patch it was for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from patchdesk.formats.recording import Recording
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.protocols.events import Data, Event, Remark, Request
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.korg import messages as korg
from patchdesk.protocols.korg.decoding import events_of

_CUT_OFF_SHORT_MESSAGE = re.compile(rb"[\x80-\xef\xf1-\xf3][\x00-\x7f]?")
# Room for any header with its address or slot. Fewer bytes than the least cannot show a foreign model.
_HEAD = re.compile(rb"\xf0[\x00-\x7f]{7,24}")


@dataclass(frozen=True)
class Loss:
    """Damaged data that is in none of a file's patches. What its first bytes do not tell is None."""

    damage: str
    """Its location in the file, and what is wrong."""
    device: Device | None = None
    kind: Kind | None = None
    slot: Slot | None = None

    def __str__(self) -> str:
        if not (self.device and self.kind):
            return self.damage
        return f"{self.device.short} {self.kind.name}{f' {self.slot}' if self.slot else ''} ({self.damage})"


def find_losses(recording: Recording, unused: Mapping[int, str], devices: Iterable[Device]) -> list[Loss]:
    """Lists what may have been patch data of a known instrument, in the order of the file.

    `unused` says, by index, why each whole message that should have given patch data gave none.
    """
    in_patches = {words for part in recording.parts for words in part.damage}
    found = [
        (one.before, f"{one.location}: {one.reason}", b"" if one.is_garbled else one.data)
        for one in recording.problems
    ]
    found += [(at, f"{recording.location(at)}: {why}", recording.messages[at]) for at, why in unused.items()]
    found.sort(key=lambda one: one[0])
    losses = (_loss(damage, data, devices) for _, damage, data in found if damage not in in_patches)
    return [loss for loss in losses if loss]


def _loss(damage: str, data: bytes, devices: Iterable[Device]) -> Loss | None:
    """Describes damaged data. Returns None for a note, a request or an unknown instrument's message."""
    if _CUT_OFF_SHORT_MESSAGE.fullmatch(data):
        return None
    if not (head := _HEAD.match(data)):
        return Loss(damage)
    message = head[0] + b"\xf7"
    if not (found := recognise(message, devices)):
        return None
    device, decoded = found
    if any(isinstance(one, Request) or (isinstance(one, Remark) and one.requests) for one in decoded.events):
        return None
    about = next((one for one in _about(device, message) if isinstance(one, Data | Request)), None)
    return Loss(damage, device, about.kind, about.slot) if about else Loss(damage, device)


def _about(device: Device, message: bytes) -> Iterable[Event]:
    """Returns events that name the patch which the start of a dump is for."""
    if device.protocol.family != "korg":
        decoded = family_of(device).decode(message)
        return decoded.events if decoded else ()
    parsed = korg.parse(device.protocol.model, message)
    if parsed is None or not parsed.form.carries_data:
        return ()
    # A dump is decoded only at its right length, but the request for it has the same fields.
    form = korg.Form.DUMP_REQUEST if parsed.form is korg.Form.DUMP else korg.Form.CURRENT_REQUEST
    return events_of(device, replace(parsed, form=form))
