"""The events that an instrument's own SysEx decodes to, and how they change a patch.

A slot of None is the edit buffer, or the settings.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from patchdesk.model.bank import Slot
from patchdesk.model.byte_order import order_of, turned
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch


@dataclass(frozen=True, slots=True)
class Data:
    """Bytes of a patch, all within one block."""

    kind: Kind
    slot: Slot | None
    offset: int
    data: bytes
    version: int | None = None
    at_live_address: bool = False

    @property
    def end(self) -> int:
        return self.offset + len(self.data)


@dataclass(frozen=True, slots=True)
class Value:
    """A change of one parameter, which the message names by its number."""

    kind: Kind
    slot: Slot | None
    parameter: Parameter
    value: int


@dataclass(frozen=True, slots=True)
class SequencerEvents:
    """One packet of a song's or drum pattern's events."""

    kind: Kind
    slot: Slot
    packet: bytes
    count: int
    is_last: bool


@dataclass(frozen=True, slots=True)
class Request:
    """A request for the bytes of a patch from `start` to `end`."""

    kind: Kind
    slot: Slot | None
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Mode:
    """A report or a change of the instrument's mode."""

    number: int
    protected: int | None = None
    """A bit for each kind whose memory is protected, if the message says."""


@dataclass(frozen=True, slots=True)
class Result:
    """The instrument's answer to a dump or a command.

    `refusal` says why it failed, and is None if it did not.
    """

    refusal: str | None
    is_absent: bool = False
    """What was asked for does not exist."""
    is_garbled: bool = False


@dataclass(frozen=True, slots=True)
class Remark:
    """Any other message, in words.

    The flags say that after it the current patch must be read again, that it writes to stored memory, that
    it asks for data, or that it makes the live edits before it take effect.
    """

    text: str
    rereads: bool = False
    stores: bool = False
    requests: bool = False
    commits: bool = False
    is_stray: bool = False
    """It carries data for a place that the device file does not have."""
    writes_to: Slot | None = None
    """The slot that it stores the edit buffer in."""


Content = Data | Value | SequencerEvents
Event = Content | Request | Mode | Result | Remark


class Decoded(NamedTuple):
    """The events in one message. A damaged message keeps those that could be made out."""

    device_id: int
    events: tuple[Event, ...]
    damage: str | None = None


def with_content(patch: Patch, content: Content, order: ByteOrder | None = None) -> Patch:
    """Returns the patch with what the event carries put into it.

    `order` is the sender's byte order. Without it, a dump is read in the order that its own values show.
    """
    if isinstance(content, Value):
        return patch.with_value(content.parameter, content.value)
    if not isinstance(content, Data):
        return replace(patch, packets=(*patch.packets, content.packet))
    if content.kind.korg:
        order = order or order_of(content.kind, content.data)
        patch = patch.with_data(0, turned(content.kind, content.data, order)).sent_as(order)
    else:
        patch = patch.with_data(content.offset, content.data)
    return patch if content.version is None else replace(patch, version=content.version)


def is_dump(device: Device, content: Content) -> bool:
    """Returns whether the event is part of a whole patch, and not the report of an edit."""
    if not isinstance(content, Data):
        return not isinstance(content, Value)
    block = content.kind.block_at(content.offset)
    if len(content.data) >= (block.least or block.size):
        return True
    parameters = content.kind.layout.at(content.offset)
    return all(parameter.end < content.end for parameter in parameters)
