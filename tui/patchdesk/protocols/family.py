"""What every protocol family can do. No family does I/O or sleeps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Block, Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Decoded


@dataclass(frozen=True)
class Unit:
    """How to reach one instrument. The numbers are as on the wire."""

    device_id: int
    channel: int = 0
    mode: int | None = None


@dataclass(frozen=True)
class ReadRequest:
    """A request, and the bytes of the patch that answer it."""

    message: bytes
    start: int
    end: int
    longest_reply: int
    brings_events: bool = False


class Family(Protocol):
    device: Device
    confirms: bool
    """Whether the instrument answers each dump with a result."""

    def decode(self, message: bytes) -> Decoded | None:
        """None if the message is not this device's."""

    def dump(self, patch: Patch, slot: Slot | None, unit: Unit, *, to_file: bool = False) -> list[bytes]:
        """All that is known of the patch. Only a file gets what must not be written to the instrument."""

    def rewritten(self, message: bytes, patch: Patch, slot: Slot | None) -> bytes:
        """A message that carries some of the patch, with the patch's present values in it."""

    def read_requests(
        self, kind: Kind, slot: Slot | None, blocks: Sequence[Block], unit: Unit
    ) -> list[ReadRequest]:
        """Empty if the instrument must not or cannot be asked."""

    def name_request(self, slot: Slot, unit: Unit) -> ReadRequest | None: ...

    def edit_packets(
        self, on_device: Patch, patch: Patch, parameter: Parameter, slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        """A live edit of one parameter, or None if it has no message of its own."""

    def bulk_edit_packets(
        self, patch: Patch, changes: Sequence[Parameter], slot: Slot | None, unit: Unit
    ) -> list[Packet] | None:
        """Many changes in few messages, or None if that takes a whole dump."""

    def store_requests(self, slot: Slot, unit: Unit) -> list[bytes]:
        """What makes a dump to the slot last."""
