"""Sorts a file's messages by the patch that each is for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.protocols.contents import is_dump
from patchdesk.protocols.events import Data, Decoded, SequencerEvents, Value
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.korg import messages as korg
from patchdesk.protocols.roland.messages import DATA_SET, checksum
from patchdesk.protocols.standard.makers import foreign_model

_EMPTY = b"\xf0\xf7"


@dataclass(frozen=True, eq=False)
class Owner:
    """A slot, an edit buffer or the settings. There is one of each in a file."""

    device: Device
    kind: Kind
    slot: Slot | None


@dataclass(slots=True, eq=False)
class Target:
    """Where a message's data goes. Messages that differ only in their data share one."""

    owner: Owner
    device_id: int
    start: int = 0
    end: int = 0
    dumped: int = 0
    """A bit for each of the patch's bytes that it carries; none if it reports an edit."""
    version: int | None = None
    other: Value | SequencerEvents | None = None


Piece = tuple[int, Target, bytes]
"""The index of a message, and what it gives to one patch."""


def bits(start: int, end: int) -> int:
    return (1 << end) - (1 << start)


class Sorter:
    def __init__(self, messages: Sequence[bytes], devices: Iterable[Device]) -> None:
        self.damage: dict[int, str] = {}
        """By the index of the message."""
        self.unplaced: dict[int, str] = {}
        """Well-formed messages that stand where a dump was, but give no patch: why, by their index."""
        self.passed: Counter[str] = Counter()
        """How many messages were passed over, by the words that say what they are."""
        self._messages, self._devices = messages, devices
        self._owners: dict[tuple[Kind, Slot | None], Owner] = {}
        self._targets: dict[tuple[bytes, int], Target] = {}
        self._device: Device | None = None
        # Where the address and the data start in a message of the Roland that was met last.
        self._address = self._data = 0

    def by_owner(self, indexes: Iterable[int]) -> Iterable[list[Piece]]:
        """A Roland message is decoded only if none with its header, address and length came before."""
        found: defaultdict[Owner, list[Piece]] = defaultdict(list)
        messages, targets = self._messages, self._targets
        for index in indexes:
            message = messages[index]
            target = targets.get((message[: self._data], len(message)))
            if target and not checksum(message[self._address : -1]):
                found[target.owner].append((index, target, message[self._data : -2]))
            else:
                for piece in self._pieces(index):
                    found[piece[1].owner].append(piece)
        return found.values()

    def check(self) -> None:
        """Finds only the damage. A Roland data set is sound if it has data and its checksum fits."""
        header, address, shortest = b"", 0, 0
        for index, message in enumerate(self._messages):
            is_data_set = header and message.startswith(header) and len(message) > shortest
            if is_data_set and not checksum(message[address:-1]):
                continue
            if self._decode(index) and self._address and message[self._address - 1] == DATA_SET:
                header, address, shortest = message[: self._address], self._address, self._data + 2

    def _decode(self, index: int) -> tuple[Device, Decoded] | None:
        message = self._messages[index]
        if self._device and (decoded := family_of(self._device).decode(message)):
            device = self._device
        elif found := recognise(message, self._devices):
            device, decoded = found
            protocol, self._device = device.protocol, device
            if protocol.family == "roland":
                self._address = 4 + len(protocol.model)
                self._data = self._address + protocol.address_bytes
            else:
                self._address = self._data = 0
        else:
            self.passed[_foreign(message)] += 1
            if message == _EMPTY:
                self.unplaced[index] = "SysEx with nothing between F0 and F7"
            return None
        if decoded.damage:
            self.damage[index] = decoded.damage
        return device, decoded

    def _pieces(self, index: int) -> list[Piece]:
        found = self._decode(index)
        if found is None:
            return []
        device, decoded = found
        pieces: list[Piece] = []
        for event in decoded.events:
            if isinstance(event, Data):
                dumped = bits(event.offset, event.end) if is_dump(device, event) else 0
                owner = self._owner(device, event.kind, event.slot)
                target = Target(owner, decoded.device_id, event.offset, event.end, dumped, event.version)
                pieces.append((index, target, event.data))
            elif isinstance(event, Value | SequencerEvents):
                owner = self._owner(device, event.kind, event.slot)
                pieces.append((index, Target(owner, decoded.device_id, other=event), b""))
        if not pieces:
            if not decoded.damage:
                self.passed[f"for the {device.short} with no patch data"] += 1
                if _is_korg_dump(device, self._messages[index]):
                    self.unplaced[index] = f"a dump for no known place in the {device.short}"
        elif len(pieces) < len(decoded.events):
            self.passed[f"in part, where the address is outside the {device.short}'s map"] += 1
        elif len(pieces) == 1 and self._data:
            message = self._messages[index]
            self._targets[message[: self._data], len(message)] = pieces[0][1]
        return pieces

    def _owner(self, device: Device, kind: Kind, slot: Slot | None) -> Owner:
        key = kind, slot
        owner = self._owners.get(key)
        if owner is None:
            owner = self._owners[key] = Owner(device, kind, slot)
        return owner


def _is_korg_dump(device: Device, message: bytes) -> bool:
    """With no checksum, a spoilt bank or object number shows only in that nothing has it."""
    parsed = korg.parse(device.protocol.model, message) if device.protocol.family == "korg" else None
    return parsed is not None and parsed.form.carries_data


def _foreign(message: bytes) -> str:
    if message[0] != 0xF0:
        return "for notes, controllers or timing"
    if message == _EMPTY:
        return "with nothing between F0 and F7, as a faulty MIDI interface delivers them"
    if message[1] in (0x7E, 0x7F):
        return "for any instrument"
    return f"for another model or program ({foreign_model(message)})"
