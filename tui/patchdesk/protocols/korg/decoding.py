"""Turns a parsed Korg message into events about a device's kinds, slots and parameters."""

from functools import cache

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind, KorgObject
from patchdesk.model.layout import Segment
from patchdesk.model.parameter import Parameter
from patchdesk.protocols.events import Data, Event, Mode, Remark, Request, Result, SequencerEvents, Value
from patchdesk.protocols.korg.messages import NO_SUCH_PLACE, WRONG_LENGTH, Form, Message, mode_name, refusal
from patchdesk.protocols.korg.sequencer import EVENT_SIZE, event_count
from patchdesk.words import counted

FULL_PACKET = 3000
CHANGES = {
    "parameter": Form.PARAMETER_CHANGE,
    "drumkit": Form.DRUM_KIT_CHANGE,
    "arpeggio": Form.ARPEGGIO_CHANGE,
}
_ABOUT_THE_BUFFER = (Form.CURRENT_REQUEST, Form.CURRENT_DUMP, Form.WRITE_REQUEST)


class WrongLengthError(Exception):
    """A dump's data is not as long as its object."""


@cache
def korg_objects(device: Device) -> list[tuple[Kind, KorgObject]]:
    return [(kind, kind.korg) for kind in device.kinds.values() if kind.korg]


@cache
def numbered_slots(device: Device, kind: Kind, number: int) -> list[Slot]:
    """Returns the slots of a bank number in dumps. Banks that share the number follow one another."""
    banks = (bank for bank in device.banks.values() if bank.kind == kind.id and bank.number == number)
    return [slot for bank in banks for slot in bank.slots]


def events_of(device: Device, message: Message) -> list[Event]:
    match message.form:
        case Form.MODE_REQUEST:
            return [Remark("Mode Request")]
        case Form.MODE_DATA | Form.MODE_CHANGE:
            return [Mode(message["mode"], message.fields.get("protected"))]
        case Form.RESULT:
            code = message["code"]
            return [Result(refusal(code), code == NO_SUCH_PLACE, code == WRONG_LENGTH)]
        case Form.WAVEFORM_RESET:
            return [Remark(f"Waveform Reset, channel {message['part'] + 1}")]
        case Form.WAVEFORM_CHANGE:
            sample = f"{'stereo' if message['bank'] else 'mono'} {message['high'] * 128 + message['low']}"
            setting = f"{sample}, start offset {message['start']}, {'on' if message['switch'] else 'off'}"
            place = f"channel {message['part'] + 1}, OSC {message['oscillator'] + 1}"
            return [Remark(f"Waveform Change, {place} = {setting}")]
        case Form.PARAMETER_CHANGE | Form.DRUM_KIT_CHANGE | Form.ARPEGGIO_CHANGE:
            return _change(device, message)
    for kind, korg in korg_objects(device):
        if message.form in _ABOUT_THE_BUFFER:
            if message["object"] == korg.number and kind.has_buffer:
                return _object(device, kind, korg, message)
        elif message["object"] in (korg.number, korg.bank_number, korg.events):
            return _object(device, kind, korg, message)
    stores = message.form not in (Form.DUMP_REQUEST, Form.CURRENT_REQUEST)
    return [Remark(f"Message about the unknown object {message['object']:02X}", stores=stores)]


def _slot(device: Device, kind: Kind, bank: int, index: int) -> Slot | None:
    slots = numbered_slots(device, kind, bank)
    return slots[index] if index < len(slots) else None


def _object(device: Device, kind: Kind, korg: KorgObject, message: Message) -> list[Event]:
    """Returns the events of a request, dump or store message about one object."""
    form, is_events = message.form, message["object"] == korg.events
    slots = numbered_slots(device, kind, message["bank"])
    if form is Form.STORE_REQUEST:
        stored = f"the bank {slots[0].bank.name}" if slots and kind.has_buffer else f"every {kind.name}"
        return [Remark(f"Store Request: {stored}", stores=True)]
    if message["object"] == korg.bank_number and slots:
        if form is not Form.DUMP:
            return [Remark(f"Request for the whole bank {slots[0].bank.name}", requests=True)]
        if len(message.data) // kind.size in slots[0].bank.sizes:
            slots = slots[: len(message.data) // kind.size]
        _check_length(message, kind.size * len(slots))
        parts = (message.data[at : at + kind.size] for at in range(0, len(message.data), kind.size))
        return [
            Data(kind, slot, 0, part, message["version"]) for slot, part in zip(slots, parts, strict=True)
        ]
    slot = None
    if "index" in message.fields and kind.holds != "settings":
        # In a packet of events, the bank byte counts the packets.
        slot = _slot(device, kind, 0 if is_events else message["bank"], message["index"])
        if slot is None:
            place = f"bank {message['bank']}, number {message['index']}"
            return [Remark(f"{kind.name} in an unknown place: {place}", stores=form is not Form.DUMP_REQUEST)]
    if form is Form.WRITE_REQUEST:
        return [Remark(f"Write Request: the current {kind.name} to {slot}", stores=True)]
    if not form.carries_data:
        if is_events:
            return [Remark(f"Request for the events of {slot}", requests=True)]
        return [Request(kind, slot, 0, kind.size)]
    if is_events and slot:
        _check_length(message, len(message.data) // EVENT_SIZE * EVENT_SIZE)
        packet = bytes([message["bank"], message["version"]]) + message.data
        count = event_count([packet])
        return [SequencerEvents(kind, slot, packet, count, count < FULL_PACKET)]
    _check_length(message, kind.size)
    return [Data(kind, slot, 0, message.data, message["version"])]


def _check_length(message: Message, size: int) -> None:
    if len(message.data) != size:
        raise WrongLengthError(
            f"wrong length ({counted(len(message.data), 'byte')} of data, should be {size:,})"
        )


def _change(device: Device, message: Message) -> list[Event]:
    """Returns the events of a parameter, drum kit or arpeggio change."""
    has_mode = message.form is Form.PARAMETER_CHANGE
    number = (message["mode"], message["number"], message["sub"]) if has_mode else (message["number"],)
    for kind, korg in korg_objects(device):
        if CHANGES[korg.change] is message.form and (not has_mode or message["mode"] in korg.modes):
            slot = None if has_mode else _slot(device, kind, message["bank"], message["index"])
            parameter = _numbered(kind, number, message)
            if parameter and (has_mode or slot):
                value = message["value"] - parameter.number_shift
                parts = zip(map(kind.parameter, parameter.number_parts), divmod(value, 128), strict=False)
                values = dict(parts) or {parameter: value}
                if all(value in one.encoding.span for one, value in values.items()):
                    return [Value(kind, slot, one, value) for one, value in values.items()]
    if has_mode:
        place = mode_name(message["mode"])
        name = f"{message['number']:02X},{message['sub']:02X}"
    else:
        place = message.form.name.removesuffix("_CHANGE").replace("_", " ")
        name = f"{message['number']:02X}"
    # Effect parameters come this way. They change bytes that have no names, so the patch is read again.
    return [Remark(f"{place} parameter {name} = {message['value']}", rereads=has_mode, stores=not has_mode)]


def _numbered(kind: Kind, number: tuple[int, ...], message: Message) -> Parameter | None:
    """Finds the parameter that has this number and the message's key, step or other indexes."""
    fields, by_index = message.fields, _segments(kind)
    for index in (None, *fields.items()):
        if index in by_index:
            parameters = _by_number(by_index[index])
            for parameter in parameters.get(number) or parameters.get(number[-2:]) or ():
                if all(fields.get(name, value) == value for name, value in parameter.indexes):
                    return parameter
    return None


@cache
def _segments(kind: Kind) -> dict[tuple[str, int] | None, tuple[Segment, ...]]:
    """Groups a kind's segments by key or step, so that a change to one drum key expands only that key."""
    segments: dict[tuple[str, int] | None, tuple[Segment, ...]] = {}
    for segment in kind.layout.segments:
        index = next(iter(segment.indexes), None)
        segments[index] = (*segments.get(index, ()), segment)
    return segments


@cache
def _by_number(segments: tuple[Segment, ...]) -> dict[tuple[int, ...], list[Parameter]]:
    parameters: dict[tuple[int, ...], list[Parameter]] = {}
    for segment in segments:
        for parameter in segment.parameters.values():
            parameters.setdefault(parameter.number, []).append(parameter)
    return parameters
