"""An instrument's own messages in plain words."""

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import is_dump
from patchdesk.protocols.events import Data, Event, Mode, Request, Result, SequencerEvents, Value
from patchdesk.protocols.korg.messages import mode_name
from patchdesk.protocols.korg.sequencer import event_count
from patchdesk.words import counted, hex_bytes

_MOST_VALUES = 4


def event_words(device: Device, event: Event, patch: Patch | None = None) -> str:
    """`patch` is all that is known of the patch, with the event's own data in it."""
    match event:
        case Data():
            assert patch is not None
            return _data(device, event, patch)
        case Value():
            assert patch is not None
            return _in_slot(event.slot, _value(patch, event.parameter))
        case Request():
            return f"Request for {_stretch(event.kind, event.slot, event.start, event.end)}"
        case SequencerEvents():
            return f"{event.slot}{SEPARATOR}{counted(event_count([event.packet]), 'event')}"
        case Mode():
            kinds = (kind for kind in device.kinds.values() if is_protected(kind, event.protected))
            protected = ", ".join(kind.name for kind in kinds)
            verb = "Mode Change to" if event.protected is None else "Mode is"
            text = f"{verb} {mode_name(event.number)}"
            return f"{text}; protected: {protected}" if protected else text
        case Result():
            return f"Refused, because {event.refusal}" if event.refusal else "Result: OK"
    return event.text


def is_protected(kind: Kind, bits: int | None) -> bool:
    return bool(
        bits and kind.korg and kind.korg.protect_bit is not None and bits >> kind.korg.protect_bit & 1
    )


def _in_slot(slot: Slot | None, text: str) -> str:
    return f"{slot}{SEPARATOR}{text}" if slot else text


def _value(patch: Patch, parameter: Parameter) -> str:
    return f"{parameter.title} = {patch.text(parameter)}"


def _owner(kind: Kind, slot: Slot | None) -> str:
    if slot:
        return f"{kind.name} {slot.label}"
    return f"current {kind.name}" if kind.has_buffer else kind.name


def _stretch(kind: Kind, slot: Slot | None, start: int, end: int) -> str:
    owner = _owner(kind, slot)
    if (start, end) == (0, kind.size):
        return owner
    first, last = kind.block_at(start), kind.block_at(end - 1)
    if first is not last:
        return f"{owner}{SEPARATOR}{first.name} to {last.name}"
    name = owner if len(kind.blocks) == 1 else f"{owner}{SEPARATOR}{first.name}"
    if (start, end) == (first.offset, first.end):
        return name
    exact = next((p for p in kind.layout.at(start) if (p.offset, p.end) == (start, end)), None)
    if exact:
        return f"{owner}{SEPARATOR}{exact.title}"
    return f"{name}, bytes {start - first.offset} to {end - first.offset - 1}"


def _data(device: Device, event: Data, patch: Patch) -> str:
    kind = event.kind
    sharing = kind.layout.at(event.offset)
    if len(sharing) == 1 and (sharing[0].offset, sharing[0].end) == (event.offset, event.end):
        return _in_slot(event.slot, _value(patch, sharing[0]))
    block = kind.block_at(event.offset)
    if len(event.data) < (block.least or block.size) and (len(event.data) <= 8 or not is_dump(device, event)):
        parameters = [p for p in kind.layout.within(event.offset, event.end) if patch.owns_bytes(p)]
        whole = [p for p in parameters if event.offset <= p.offset and p.end <= event.end]
        if whole:
            # While the type is unknown, the bytes may be any of the parameters that share them.
            is_unsure = all(kind.layout.shares_bits(p) and p.offset == event.offset for p in whole)
            joint = " or " if is_unsure else "; "
            more = f"; {len(whole) - _MOST_VALUES} more" if len(whole) > _MOST_VALUES else ""
            return _in_slot(event.slot, joint.join(_value(patch, p) for p in whole[:_MOST_VALUES]) + more)
        if parameters:
            place = f"{parameters[0].title}, byte {event.offset - parameters[0].offset + 1}"
            return _in_slot(event.slot, f"{place} = {hex_bytes(event.data)}")
    text = _stretch(kind, event.slot, event.offset, event.end)
    title = kind.parameter(kind.title) if kind.title else None
    is_named = title is not None and event.offset <= title.offset and title.end <= event.end
    return f'Dump of {text}: "{patch.name}"' if is_named else f"Dump of {text}"
