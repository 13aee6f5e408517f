"""Changes a patch inside the messages that carry it, and leaves the rest of them as it is."""

from collections.abc import Iterable, Sequence

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Content, Data, SequencerEvents, Value
from patchdesk.protocols.families import family_of


def contents_of(message: bytes, device: Device, kind: Kind, slot: Slot | None) -> list[Content]:
    """Returns the data, values and sequencer events that a message carries for one patch."""
    decoded = family_of(device).decode(message)
    return [
        event
        for event in (decoded.events if decoded else ())
        if isinstance(event, Data | Value | SequencerEvents) and event.kind is kind and event.slot == slot
    ]


def splice_sysex(data: bytes, before: Sequence[bytes], after: Sequence[bytes]) -> bytes | None:
    """Returns a binary file with its SysEx replaced in place, so that headers and timing stay.

    Returns None if a message changed its length or cannot be found.
    """
    if list(map(len, before)) != list(map(len, after)):
        return None
    result, at = bytearray(data), 0
    for old, new in zip(before, after, strict=True):
        if old[0] == 0xF0:
            # A MIDI file has a length after the F0.
            if (at := data.find(old[1:], at)) < 0:
                return None
            result[at : at + len(old) - 1] = new[1:]
            at += len(old) - 1
    return bytes(result)


def rewrite_messages(
    messages: Iterable[bytes], device: Device, slot: Slot | None, before: Patch, after: Patch
) -> list[bytes]:
    """Returns the messages with the changes from `before` to `after` made in them.

    A message with none of the changes keeps every byte, even a wrong checksum.
    """

    def is_changed(content: Content) -> bool:
        if isinstance(content, Data):
            return before.raw[content.offset : content.end] != after.raw[content.offset : content.end]
        return isinstance(content, Value) and before.value(content.parameter) != after.value(
            content.parameter
        )

    return [
        family_of(device).rewritten(message, after, slot)
        if any(map(is_changed, contents_of(message, device, after.kind, slot)))
        else message
        for message in messages
    ]
