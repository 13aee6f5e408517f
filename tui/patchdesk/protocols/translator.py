"""Describes any MIDI message in plain words, down to a parameter's name and displayed value."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from patchdesk.errors import FileError
from patchdesk.model.bank import Slot
from patchdesk.model.catalogue import device_with_identity
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.value_names import NamesOf, ValueNames, no_names
from patchdesk.protocols import events
from patchdesk.protocols.byte_labels import dissect_foreign
from patchdesk.protocols.control_names import control_names, control_value
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.panel_knobs import Turn, UnsureTurn, knob_turn
from patchdesk.protocols.program_change import selected_slot
from patchdesk.protocols.standard.channel import Change, ChannelReader
from patchdesk.protocols.standard.makers import describe_foreign, foreign_model
from patchdesk.protocols.standard.system import describe_system
from patchdesk.protocols.standard.time_code import TimeCodeReader
from patchdesk.protocols.standard.universal import describe_universal, parse_identity
from patchdesk.words import counted, hex_bytes, listed

_MOST_VALUES = 4
_QUARTER_FRAME, _FULL_FRAME = 0xF1, b"\x01\x01"


class Translation(NamedTuple):
    """The description of one message."""

    text: str
    is_damaged: bool = False
    device: Device | None = None
    """The instrument whose own SysEx or controller it is."""
    parameter: Parameter | None = None
    """The first parameter that it sets."""


class Translator:
    """Describes the messages of one port, in their order: a value's meaning can depend on an earlier one."""

    def __init__(
        self, devices: Iterable[Device], device: Device | None = None, names: NamesOf = no_names
    ) -> None:
        self.device = device
        """Whose controllers and banks these are."""
        self._devices = devices
        self._names = names
        self._seen: list[Device] = []
        self._channels = {"in": ChannelReader(), "out": ChannelReader()}
        self._time_codes = {"in": TimeCodeReader(), "out": TimeCodeReader()}
        self._patches: dict[Kind, Patch] = {}
        self._mode: int | None = None
        self._slots: dict[int, Slot | None] = {}
        """What the last program change on each channel selected."""

    def assume(self, device: Device | None) -> None:
        """Says whose controllers and banks the following channel messages are."""
        self.device = device

    def translate(self, message: bytes, direction: str = "in") -> Translation:
        try:
            return self._translate(message, direction)
        except FileError as error:
            # A kind's layout is read when its first message comes, and a user's own may have a mistake.
            return Translation(str(error))

    def _translate(self, message: bytes, direction: str) -> Translation:
        status = message[0]
        if status < 0xF0:
            reader = self._channels[direction]
            text, parameter = self._channel(message, reader)
            device = self.device if parameter else None
            return Translation(f"{reader.label(status & 0x0F)}: {text}", False, device, parameter)
        if status == _QUARTER_FRAME and (position := self._time_codes[direction].position(message[1])):
            return Translation(f"MTC {position} (Quarter Frame {(message[1] >> 4) + 1})")
        if status != 0xF0:
            return Translation(describe_system(message))
        if message[1] in (0x7E, 0x7F):
            if message[1] == 0x7F and message[3:5] == _FULL_FRAME:
                self._time_codes[direction] = TimeCodeReader()
            return Translation(self._universal(message))
        found = recognise(message, self._seen) or recognise(message, self._devices)
        return self._own(*found) if found else _foreign(message)

    def _patch(self, kind: Kind) -> Patch:
        return self._patches.get(kind) or self._patches.setdefault(kind, Patch.unknown(kind))

    def _channel(self, message: bytes, reader: ChannelReader) -> tuple[str, Parameter | None]:
        """Returns the words for a channel message, and the parameter that it sets."""
        text, device, type = reader.describe(message), self.device, message[0] >> 4
        if device and type == 0xB:
            named = self._controller(device, message, reader.change)
            return named or (f"{text} {self._names(device).guesses.controller(message[1])}".rstrip(), None)
        if device and type == 0x9 and (guesses := self._names(device).guesses).keys:
            kit = guesses.kit(self._slots.get(message[0] & 0x0F))
            return f"{text} {guesses.key(kit, message[1])}".rstrip(), None
        if device and type == 0xC:
            channel = message[0] & 0x0F
            msb, lsb = reader.bank(channel)
            slot = self._slots[channel] = self._selected(device, msb, lsb, message[1])
            if slot:
                name = slot.bank.names[slot.index] if slot.bank.names else ""
                name = name or self._names(device).guesses.patch(slot)
                return f"{text}: {device.kinds[slot.bank.kind].name} {slot} {name}".rstrip(), None
            if sound := control_names(device).sound(channel, msb, message[1]):
                return f"{text}: {sound[0].title} = {sound[1]}", sound[0]
        return text, None

    def _controller(
        self, device: Device, message: bytes, change: Change | None
    ) -> tuple[str, Parameter | None] | None:
        """Describes a controller by the device file, or returns None if that does not name it."""
        number, position = message[1:]
        if number in device.knobs:
            patch = self._patch(device.main_kind)
            if turn := knob_turn(device, patch, number, position):
                moved = turn.parameter if isinstance(turn, Turn) else turn.candidates[0]
                return _knob_words(patch, turn, number, position), moved
        return _control_words(device, message, change)

    def _selected(self, device: Device, msb: int | None, lsb: int | None, program: int) -> Slot | None:
        """Returns the slot that a program change selects, if its bank is known."""
        if device.knobs:
            # The last patch's switches say nothing of what the knobs move in this one.
            self._patches.pop(device.main_kind, None)
        if msb is None and lsb is None:
            return None
        kind = family_of(device).kind_in(self._mode) or device.main_kind
        slot = selected_slot(device, kind, msb, lsb, program, 0)
        return None if slot is None or family_of(device).is_song(slot.bank) else slot

    def _universal(self, message: bytes) -> str:
        identity = parse_identity(message)
        if identity and (device := device_with_identity(self._devices, identity.code)):
            return f"Identity Reply: {device.name}, ID {identity.device_id + 1}"
        return describe_universal(message)

    def _own(self, device: Device, decoded: events.Decoded) -> Translation:
        """Describes an instrument's own SysEx, and remembers the mode and values that it reports."""
        if device not in self._seen:
            self._seen.append(device)
        texts, parameter = [], None
        for event in decoded.events[:3]:
            patch = None
            if isinstance(event, events.Mode):
                self._mode = event.number
            elif isinstance(event, events.Remark) and event.rereads:
                self._patches.pop(device.main_kind, None)
            elif isinstance(event, events.Data | events.Value):
                is_current = event.slot is None and not decoded.damage
                before = self._patch(event.kind) if is_current else Patch.unknown(event.kind)
                patch = events.with_content(before, event)
                parameter = parameter or _first_parameter(event, patch)
                if is_current:
                    self._patches[event.kind] = patch
            texts.append(_event_words(device, event, patch, self._names(device)))
        if len(decoded.events) > 3:
            texts.append(counted(len(decoded.events) - 3, "more", "more"))
        text = "; ".join(texts)
        if decoded.damage:
            damage = f"Damaged {device.short} message, {decoded.damage}"
            text = f"{damage}: {text}" if text else damage
        return Translation(text, bool(decoded.damage), device, parameter)


@lru_cache(2048)
def _control_words(
    device: Device, message: bytes, change: Change | None
) -> tuple[str, Parameter | None] | None:
    channel, number, position = message[0] & 0x0F, message[1], message[2]
    names = control_names(device)
    is_own = number in device.controllers or names.controls("CC", number, channel)
    if is_own and (change is None or change.type == "CC"):
        # An instrument may use the number of a fine partner, say, for something of its own.
        change = Change("CC", number, position)
    if change is None:
        return None
    controls = names.controls(change.type, change.number, channel)
    if change.type == "CC" and change.number in device.controllers:
        text = f"{change.source} {device.controllers[change.number]} = {change.value}"
        return text, controls[0] if controls else None
    if not controls:
        return None
    values = " or ".join(f"{one.title} = {control_value(one, change)}" for one in controls[:_MOST_VALUES])
    return f"{values} ({change.source})", controls[0]


def _foreign(message: bytes) -> Translation:
    dissection = dissect_foreign(message)
    if dissection is None:
        return Translation(describe_foreign(message))
    if damage := dissection.damage:
        return Translation(f"Damaged {foreign_model(message)} message, {damage}: {dissection.text}", True)
    return Translation(dissection.text)


def _first_parameter(event: events.Data | events.Value, patch: Patch) -> Parameter | None:
    if isinstance(event, events.Value):
        return event.parameter
    return next(filter(patch.owns_bytes, event.kind.layout.at(event.offset)), None)


def _knob_words(patch: Patch, turn: Turn | UnsureTurn, number: int, position: int) -> str:
    controller = f"CC {number} = {position}"
    if isinstance(turn, UnsureTurn):
        first, *others = turn.candidates
        names = [first.title, *(one.name if one.group == first.group else one.title for one in others)]
        return f"{listed(names, 'or')} (unsure; {controller})"
    parameter = turn.parameter
    if parameter.by and patch.value_of(parameter.by) is None:
        return f"{parameter.title} (value depends on {patch.kind.parameter(parameter.by).name}; {controller})"
    shown = patch.scale(parameter).text(turn.value)
    if turn.is_exact:
        return f"{parameter.title} = {shown} (CC {number})"
    return f"{parameter.title} ≈ {shown} ({controller})"


def _event_words(device: Device, event: events.Event, patch: Patch | None, names: ValueNames) -> str:
    """Describes an event. `patch` is all that is known of the patch, with the event's own data in it."""
    match event:
        case events.Data():
            assert patch is not None
            return _data(device, event, patch, names)
        case events.Value():
            assert patch is not None
            return _in_slot(event.slot, _value(patch, event.parameter, names))
        case events.Request():
            return f"Request for {_stretch(event.kind, event.slot, event.start, event.end)}"
        case events.SequencerEvents():
            return f"{event.slot}{SEPARATOR}{counted(event.count, 'event')}"
        case events.Mode():
            family = family_of(device)
            kinds = (kind for kind in device.kinds.values() if family.is_protected(kind, event.protected))
            protected = ", ".join(kind.name for kind in kinds)
            verb = "Mode Change to" if event.protected is None else "Mode is"
            text = f"{verb} {family.mode_name(event.number)}"
            return f"{text}; protected: {protected}" if protected else text
        case events.Result():
            return f"Refused, because {event.refusal}" if event.refusal else "Result: OK"
    return event.text


def _in_slot(slot: Slot | None, text: str) -> str:
    return f"{slot}{SEPARATOR}{text}" if slot else text


def _value(patch: Patch, parameter: Parameter, names: ValueNames) -> str:
    return f"{parameter.title} = {names.text(patch, parameter)}"


def _owner(kind: Kind, slot: Slot | None) -> str:
    if slot:
        return f"{kind.name} {slot.label}"
    return f"current {kind.name}" if kind.has_buffer else kind.name


def _stretch(kind: Kind, slot: Slot | None, start: int, end: int) -> str:
    """Names a range of a patch's bytes: as the whole patch, as blocks, as a parameter, or by offsets."""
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


def _data(device: Device, event: events.Data, patch: Patch, names: ValueNames) -> str:
    """Describes bytes of a patch: as values if they are an edit, and otherwise as a dump."""
    kind = event.kind
    sharing = kind.layout.at(event.offset)
    if len(sharing) == 1 and (sharing[0].offset, sharing[0].end) == (event.offset, event.end):
        return _in_slot(event.slot, _value(patch, sharing[0], names))
    block = kind.block_at(event.offset)
    if len(event.data) < (block.least or block.size) and (
        len(event.data) <= 8 or not events.is_dump(device, event)
    ):
        parameters = [p for p in kind.layout.within(event.offset, event.end) if patch.owns_bytes(p)]
        whole = [p for p in parameters if event.offset <= p.offset and p.end <= event.end]
        if whole:
            # While the type is unknown, the bytes may be any of the parameters that share them.
            is_unsure = all(kind.layout.shares_bits(p) and p.offset == event.offset for p in whole)
            joint = " or " if is_unsure else "; "
            more = f"; {len(whole) - _MOST_VALUES} more" if len(whole) > _MOST_VALUES else ""
            return _in_slot(
                event.slot, joint.join(_value(patch, p, names) for p in whole[:_MOST_VALUES]) + more
            )
        if parameters:
            place = f"{parameters[0].title}, byte {event.offset - parameters[0].offset + 1}"
            return _in_slot(event.slot, f"{place} = {hex_bytes(event.data)}")
    text = _stretch(kind, event.slot, event.offset, event.end)
    title = kind.parameter(kind.title) if kind.title else None
    is_named = title is not None and event.offset <= title.offset and title.end <= event.end
    return f'Dump of {text}: "{patch.name}"' if is_named else f"Dump of {text}"
