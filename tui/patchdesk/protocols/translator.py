"""Any MIDI message in plain words, down to a parameter's name and shown value."""

from collections.abc import Iterable
from dataclasses import dataclass

from patchdesk.errors import FileError
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.event_words import event_words
from patchdesk.protocols.events import Data, Decoded, Mode, Remark, Value
from patchdesk.protocols.families import recognise
from patchdesk.protocols.knobs import Turn, UnsureTurn, knob_turn
from patchdesk.protocols.korg.modes import kind_in
from patchdesk.protocols.programs import is_song, selected_slot
from patchdesk.protocols.standard.channel import ChannelReader
from patchdesk.protocols.standard.makers import describe_foreign
from patchdesk.protocols.standard.system import describe_system
from patchdesk.protocols.standard.universal import describe_universal, parse_identity
from patchdesk.words import counted, listed


@dataclass(frozen=True, slots=True)
class Words:
    text: str
    is_damaged: bool = False
    device: Device | None = None
    """The instrument whose own SysEx it is."""


class Translator:
    """Follows the traffic of one port, since a value's meaning can depend on a type that came before."""

    def __init__(self, devices: Iterable[Device], device: Device | None = None) -> None:
        self.device = device
        """Whose controllers and banks these are."""
        self._devices = devices
        self._seen: list[Device] = []
        self._channels = {"in": ChannelReader(), "out": ChannelReader()}
        self._patches: dict[Kind, Patch] = {}
        self._mode: int | None = None

    def words(self, message: bytes, direction: str = "in") -> Words:
        try:
            return self._words(message, direction)
        except FileError as error:
            # A kind's layout is read when its first message comes, and a user's own may have a mistake.
            return Words(str(error))

    def _words(self, message: bytes, direction: str) -> Words:
        status = message[0]
        if status < 0xF0:
            return Words(f"Ch {(status & 0x0F) + 1}: {self._channel(message, self._channels[direction])}")
        if status != 0xF0:
            return Words(describe_system(message))
        if message[1] in (0x7E, 0x7F):
            return Words(self._universal(message))
        found = recognise(message, self._seen) or recognise(message, self._devices)
        return self._own(*found) if found else Words(describe_foreign(message))

    def _patch(self, kind: Kind) -> Patch:
        return self._patches.get(kind) or self._patches.setdefault(kind, Patch.unknown(kind))

    def _channel(self, message: bytes, reader: ChannelReader) -> str:
        text, device, type = reader.describe(message), self.device, message[0] >> 4
        if device and type == 0xB:
            number, position = message[1:]
            if number in device.knobs:
                patch = self._patch(device.main_kind)
                if turn := knob_turn(device, patch, number, position):
                    return _knob_words(patch, turn, number, position)
            if number in device.controllers:
                return f"CC {number} {device.controllers[number]} = {position}"
        if device and type == 0xC:
            if device.knobs:
                # The last patch's switches say nothing of what the knobs move in this one.
                self._patches.pop(device.main_kind, None)
            kind = kind_in(device, self._mode) or device.main_kind
            msb, lsb = reader.bank(message[0] & 0x0F)
            if msb is None and lsb is None:
                return text
            slot = selected_slot(device, kind, msb, lsb, message[1], 0)
            if slot and not is_song(device, slot.bank):
                name = slot.bank.names[slot.index] if slot.bank.names else ""
                return f"{text}: {kind.name} {slot} {name}".rstrip()
        return text

    def _universal(self, message: bytes) -> str:
        identity = parse_identity(message)
        if identity and (device := next((d for d in self._devices if identity.code in d.identities), None)):
            return f"Identity Reply: {device.name}, ID {identity.device_id + 1}"
        return describe_universal(message)

    def _own(self, device: Device, decoded: Decoded) -> Words:
        if device not in self._seen:
            self._seen.append(device)
        texts = []
        for event in decoded.events[:3]:
            patch = None
            if isinstance(event, Mode):
                self._mode = event.number
            elif isinstance(event, Remark) and event.rereads:
                self._patches.pop(device.main_kind, None)
            elif isinstance(event, Data | Value):
                is_current = event.slot is None and not decoded.damage
                patch = with_content(
                    self._patch(event.kind) if is_current else Patch.unknown(event.kind), event
                )
                if is_current:
                    self._patches[event.kind] = patch
            texts.append(event_words(device, event, patch))
        if len(decoded.events) > 3:
            texts.append(counted(len(decoded.events) - 3, "more", "more"))
        text = "; ".join(texts)
        if decoded.damage:
            damage = f"Damaged {device.short} message, {decoded.damage}"
            text = f"{damage}: {text}" if text else damage
        return Words(text, bool(decoded.damage), device)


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
