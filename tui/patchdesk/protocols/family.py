"""The interface of a protocol family: all that differs between makers' SysEx. It does no I/O."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.errors import InputError
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Decoded


@dataclass(frozen=True)
class Unit:
    """The device ID, channel and mode of one instrument. The numbers are as on the wire."""

    device_id: int
    channel: int = 0
    mode: int | None = None


class ReadRequest(NamedTuple):
    """A request message, and the range of the patch's bytes that answers it."""

    message: bytes
    start: int
    end: int
    longest_reply: int
    brings_events: bool = False
    others: tuple[Slot, ...] = ()
    """The other slots that the answer brings, where it is a whole bank."""


class Family(ABC):
    """Builds and decodes one device's SysEx, and answers what depends on its maker's protocol.

    The defaults describe an instrument without modes, songs or sequencer events.
    A slot of None is the edit buffer, or the settings.
    """

    confirms = False
    """Whether the instrument answers each dump with a result."""
    has_checksums = False
    """Whether a dump carries a checksum, so that a changed byte is noticed."""
    id_is_channel = False
    """Whether the device ID is the global MIDI channel."""
    has_device_id = True
    """Whether its messages carry one. If not, they all count as having the factory's."""
    edits_by_controls = False
    """Whether a stored parameter may have a controller or message of its own, like a control."""
    may_store_unread = False
    """Whether the user may choose to overwrite, with no copy, what cannot be asked for."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._last: tuple[bytes | None, Decoded | None] = (None, None)

    # Messages

    def decode(self, message: bytes) -> Decoded | None:
        """Returns what a message means, or None if it is not this device's."""
        # The monitor, the editor and a waiting request each ask about the same message.
        if (last := self._last)[0] is not message:
            self._last = last = (message, self._decode(message))
        return last[1]

    @abstractmethod
    def _decode(self, message: bytes) -> Decoded | None: ...

    @abstractmethod
    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        """Returns the messages that carry all that is known of the patch.

        Only a file gets the bytes that must not be written to the instrument.
        """

    @abstractmethod
    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        """Returns a message that carries some of the patch, with the patch's present values put in."""

    def bank_dump(self, patches: Mapping[Slot, Patch], unit: Unit) -> bytes | None:
        """Returns one message with all these patches, or None unless they are a bank that can be sent."""
        return None

    def with_wrong_checksum(self, message: bytes) -> bytes:
        """Returns a dump with one bit of its checksum changed."""
        return message[:-2] + bytes([message[-2] ^ 1, 0xF7])

    @abstractmethod
    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        """Returns the requests for these blocks: none if the instrument must not or cannot be asked."""

    def name_request(self, slot: Slot, unit: Unit) -> ReadRequest | None:
        """Returns the shortest request that brings the name of the patch in a slot, if there is one."""
        kind = self.device.kinds[slot.bank.kind]
        return next(iter(self.read_requests(kind, slot, kind.blocks, unit)), None)

    @abstractmethod
    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        """Returns a live edit of one parameter, or None if it has no message of its own."""

    def edit_tolerance(self, parameter: Parameter) -> int:
        """Returns how far a live edit may land from its value, where the message has fewer bits than that."""
        return 0

    def bulk_edit_packets(
        self, patch: Patch, changes: Sequence[Parameter], slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        """Returns many changes in few messages, or None if that takes a whole dump."""
        return None

    def goes_alone(self, parameter: Parameter) -> bool:
        """Returns whether a live edit of it can be sent without a dump of the whole patch."""
        return True

    def is_rounded(self, parameter: Parameter) -> bool:
        """Returns whether its live edits have fewer steps than it has values."""
        return False

    # Memory

    def dumped_together(self, slot: Slot) -> list[Slot]:
        """Returns the slots of the `bank_dump` that carries this one. Empty if it has a dump of its own."""
        return []

    def write_command(self, slot: Slot, unit: Unit) -> bytes | None:
        """Returns the message that stores the edit buffer in the slot, if that is how it is written."""
        return None

    def why_unreadable(self, kind: Kind, slot: Slot | None) -> str | None:
        """Returns what the device file lacks, if not even a dump from the panel can bring this."""
        return None

    def why_unwritable(self, slot: Slot) -> str | None:
        """Returns why nothing can be stored in the slot, or None."""
        return None if slot.bank.writable else f"{slot} is a preset, which cannot be written."

    def travels_whole(self, kind: Kind) -> bool:
        """Returns whether only a complete patch of this kind can be dumped, as one message."""
        return False

    def needs_store_request(self, kind: Kind) -> bool:
        """Returns whether a dump to a slot is lost at power-off unless `store_requests` follow it."""
        return False

    def store_requests(self, slot: Slot, unit: Unit) -> list[bytes]:
        """Returns the messages that make a dump to the slot permanent."""
        return []

    def is_protected(self, kind: Kind, bits: int | None) -> bool:
        """Returns whether the bits of `Mode.protected` say that this kind's memory is write-protected."""
        return False

    # Modes

    def modes_of(self, kind: Kind) -> tuple[int, ...]:
        """Returns the modes in which this kind takes edits: the play mode, then any edit mode."""
        return ()

    def mode_to_enter(self, kind: Kind, parameters: Iterable[Parameter], mode: int | None) -> int | None:
        """Returns the mode that edits of these parameters need, or None if `mode` will do."""
        return None

    def kind_in(self, mode: int | None) -> Kind | None:
        """Returns the kind whose edit buffer is played in this mode, if any. Without modes it is None."""
        kinds = self.device.kinds.values()
        return next((kind for kind in kinds if kind.has_buffer and mode in self.modes_of(kind)), None)

    def mode_name(self, mode: int) -> str:
        return f"mode {mode}"

    def mode_request(self, unit: Unit) -> bytes | None:
        """Returns the message that is answered with a `Mode`, or None if the instrument has no modes."""
        return None

    def mode_change(self, unit: Unit, mode: int) -> bytes:
        """Returns the message that puts the instrument into a mode."""
        raise InputError(f"The {self.device.short} has no modes.")

    # Songs and sequencer events

    def is_song(self, bank: Bank) -> bool:
        """Returns whether the bank's slots are chosen by Song Select, and not by a program change."""
        return False

    def follows_song(self, kind: Kind) -> bool:
        """Returns whether this kind's parameter changes name no slot, and mean the selected song's."""
        return False

    def song_kind(self, kind: Kind) -> Kind | None:
        """Returns the kind of the song that `kind` follows, or None if it follows none."""
        return self.kind_in(self.modes_of(kind)[0]) if self.follows_song(kind) else None

    def slot_for_song(self, kind: Kind, song: Slot) -> Slot | None:
        """Returns the slot of this kind that is selected along with the song, if there is one."""
        return None

    def listed_events(self, packets: Sequence[bytes]) -> Iterator[tuple[str, str, str]]:
        """Yields the tick, the description and the hex of each sequencer event in `Patch.packets`."""
        yield from ()

    def skips_a_packet(self, packets: Sequence[bytes]) -> bool:
        """Returns whether the numbering of these packets of events shows that one is missing."""
        return False
