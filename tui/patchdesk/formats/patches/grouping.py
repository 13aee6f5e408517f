"""Groups a file's messages by the patch that each belongs to.

`MessageSorter` sorts them by destination. `group_by_patch` then tells apart several patches for one
destination, such as a row of dumps of the edit buffer.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from patchdesk.model.bank import Slot
from patchdesk.model.byte_order import turned
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Data, Decoded, Remark, SequencerEvents, Value, is_dump
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.korg import messages as korg
from patchdesk.protocols.roland.messages import DATA_SET, checksum
from patchdesk.protocols.standard.makers import foreign_model

_EMPTY = b"\xf0\xf7"


@dataclass(frozen=True, eq=False)
class Destination:
    """What a message writes to: a slot, an edit buffer or the settings. Compared by identity."""

    device: Device
    kind: Kind
    slot: Slot | None


@dataclass(slots=True, eq=False)
class Target:
    """The bytes of a destination that a message writes. Messages that differ only in data share one."""

    destination: Destination
    device_id: int
    start: int = 0
    end: int = 0
    dumped: int = 0
    """A bit for each of the patch's bytes that it carries; none if it reports an edit."""
    version: int | None = None
    other: Value | SequencerEvents | None = None


Fragment = tuple[int, Target, bytes]
"""The index of a message, and what it gives to one patch."""


class MessageSorter:
    """Decodes a file's messages into fragments of patches, and notes those that give none."""

    def __init__(self, messages: Sequence[bytes], devices: Iterable[Device]) -> None:
        self.damage: dict[int, str] = {}
        """What is wrong with each damaged message, by its index."""
        self.tolerated: set[int] = set()
        """The damaged messages that are for lenient devices."""
        self.unplaced: dict[int, str] = {}
        """Well-formed messages that stand where a dump was, but give no patch: why, by their index."""
        self.passed: Counter[str] = Counter()
        """How many messages were passed over, by the words that say what they are."""
        self._messages, self._devices = messages, devices
        self._destinations: dict[tuple[Kind, Slot | None], Destination] = {}
        self._targets: dict[tuple[bytes, int], Target] = {}
        self._device: Device | None = None
        # Where the address and the data start in a message of the Roland that was met last.
        self._address = self._data = 0

    def by_destination(self, indexes: Iterable[int]) -> Iterable[list[Fragment]]:
        """Returns the fragments in these messages, as a list for each destination.

        A Roland message is decoded only if none with its header, address and length came before.
        """
        found: defaultdict[Destination, list[Fragment]] = defaultdict(list)
        messages, targets = self._messages, self._targets
        for index in indexes:
            message = messages[index]
            target = targets.get((message[: self._data], len(message)))
            if target and not checksum(message[self._address : -1]):
                found[target.destination].append((index, target, message[self._data : -2]))
            else:
                for fragment in self._fragments(index):
                    found[fragment[1].destination].append(fragment)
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
            if device.protocol.is_lenient:
                self.tolerated.add(index)
        return device, decoded

    def _fragments(self, index: int) -> list[Fragment]:
        found = self._decode(index)
        if found is None:
            return []
        device, decoded = found
        fragments: list[Fragment] = []
        for event in decoded.events:
            if isinstance(event, Data):
                dumped = _byte_mask(event.offset, event.end) if is_dump(device, event) else 0
                destination = self._destination(device, event.kind, event.slot)
                target = Target(
                    destination, decoded.device_id, event.offset, event.end, dumped, event.version
                )
                fragments.append((index, target, event.data))
            elif isinstance(event, Value | SequencerEvents):
                destination = self._destination(device, event.kind, event.slot)
                fragments.append((index, Target(destination, decoded.device_id, other=event), b""))
        if not fragments:
            if not decoded.damage:
                self.passed[f"for the {device.short} with no patch data"] += 1
                remarks = (one for one in decoded.events if isinstance(one, Remark))
                is_unplaced = any(one.is_stray and one.stores for one in remarks)
                if is_unplaced or _is_korg_dump(device, self._messages[index]):
                    self.unplaced[index] = f"a dump for no known place in the {device.short}"
        elif len(fragments) < len(decoded.events):
            self.passed[f"in part, where the address is outside the {device.short}'s map"] += 1
        elif len(fragments) == 1 and self._data:
            message = self._messages[index]
            self._targets[message[: self._data], len(message)] = fragments[0][1]
        return fragments

    def _destination(self, device: Device, kind: Kind, slot: Slot | None) -> Destination:
        key = kind, slot
        destination = self._destinations.get(key)
        if destination is None:
            destination = self._destinations[key] = Destination(device, kind, slot)
        return destination


def group_by_patch(fragments: list[Fragment]) -> list[list[Fragment]]:
    """Divides the fragments of one destination into patches. An edit belongs to the dump before it."""
    fragments = _with_starts_of_dumps(fragments)
    groups, all_whole = _divided_at_repeats(fragments)
    if len(groups) > 1 and not all_whole:
        # A patch that lost a block would take the next one's, and so on through the file. If the file
        # is in the order of its addresses, as instruments send it, that shows where each patch starts.
        rising = _divided_where_addresses_fall(fragments)
        if len(rising) <= len(groups):
            return rising
    return groups


def patch_of(fragments: Sequence[Fragment], order: ByteOrder | None = None) -> Patch:
    """Builds a patch from its fragments. What none of them carries stays unknown."""
    kind = fragments[0][1].destination.kind
    data, known, full = bytearray(kind.size), bytearray(kind.size), _all_known(kind)
    version, packets = None, []
    for _, target, given in fragments:
        if given:
            data[target.start : target.end] = turned(kind, given, order) if order else given
            known[target.start : target.end] = full[: len(given)]
            version = target.version
        elif isinstance(target.other, Value):
            parameter = target.other.parameter
            span = slice(parameter.offset, parameter.end)
            data[span] = parameter.encoding.write(target.other.value, bytes(data[span]))
            known[span] = (old | new for old, new in zip(known[span], parameter.encoding.mask, strict=True))
        elif target.other:
            packets.append(target.other.packet)
    return Patch(kind, bytes(data), full if known == full else bytes(known), version, tuple(packets), order)


def _byte_mask(start: int, end: int) -> int:
    """Returns a number with a bit set for each offset from `start` up to `end`."""
    return (1 << end) - (1 << start)


def _is_korg_dump(device: Device, message: bytes) -> bool:
    """Returns whether the message has the form of a Korg dump.

    With no checksum, a damaged bank or object number shows only in that nothing has that number.
    """
    parsed = korg.parse(device.protocol.model, message) if device.protocol.family == "korg" else None
    return parsed is not None and parsed.form.carries_data


def _foreign(message: bytes) -> str:
    """Returns words for a message that is for no known instrument."""
    if message[0] != 0xF0:
        return "for notes, controllers or timing"
    if message == _EMPTY:
        return "with nothing between F0 and F7, as a faulty MIDI interface delivers them"
    if message[1] in (0x7E, 0x7F):
        return "for any instrument"
    return f"for another model or program ({foreign_model(message)})"


@cache
def _all_known(kind: Kind) -> bytes:
    return b"\xff" * kind.size


@cache
def _needed(kind: Kind) -> int:
    """Returns the mask of the bytes that make a patch whole."""
    return sum(_byte_mask(block.offset, block.offset + block.least) for block in kind.blocks)


def _with_starts_of_dumps(fragments: list[Fragment]) -> list[Fragment]:
    """Marks one-value messages as part of a dump where the rest of their block follows at once.

    By itself, such a message looks like an edit.
    """
    for at in reversed([at for at in range(len(fragments) - 1) if not fragments[at][1].dumped]):
        (index, target, data), following = fragments[at], fragments[at + 1][1]
        adjoins = data and following.dumped and following.start == target.end
        if adjoins and target.destination.kind.block_at(following.start).offset < following.start:
            fragments[at] = index, replace(target, dumped=_byte_mask(target.start, target.end)), data
    return fragments


def _divided_at_repeats(fragments: Sequence[Fragment]) -> tuple[list[list[Fragment]], bool]:
    """Starts a new patch wherever bytes come again, unless they were only sent twice.

    Also returns whether every patch is whole.
    """
    needed = _needed(fragments[0][1].destination.kind)
    groups: list[list[Fragment]] = [[]]
    held: dict[int, bytes] = {}
    seen, all_whole = 0, True
    for fragment in fragments:
        _, target, data = fragment
        if seen & target.dumped:
            whole = seen & needed == needed
            doubled = seen != target.dumped and groups[-1][-1][1].dumped == target.dumped
            starts_over = whole or (len(held) > 1 and target.start == next(iter(held)))
            if held.get(target.start) != data or (starts_over and not doubled):
                groups.append([])
                seen, held, all_whole = 0, {}, all_whole and whole
        seen |= target.dumped
        if target.dumped:
            held[target.start] = data
        groups[-1].append(fragment)
    return groups, all_whole and seen & needed == needed


def _divided_where_addresses_fall(fragments: Sequence[Fragment]) -> list[list[Fragment]]:
    groups: list[list[Fragment]] = [[]]
    end, last = 0, b""
    for fragment in fragments:
        _, target, data = fragment
        if target.dumped:
            if target.start < end and (target.end, data) != (end, last):
                groups.append([])
            end, last = target.end, data
        groups[-1].append(fragment)
    return groups
