"""Patches as the bytes of a file."""

from collections.abc import Iterable, Sequence

from patchdesk.formats.midi_file import write_midi_file
from patchdesk.formats.patch_file import Entry, PatchFile
from patchdesk.midi.packet import is_sysex
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.family import Unit
from patchdesk.words import hex_bytes

_FOREIGN_GAP = 0.05


def messages_of(entry: Entry) -> list[bytes]:
    unit = Unit(entry.device.protocol.factory_id if entry.device_id is None else entry.device_id)
    slot = entry.slot if entry.slot and entry.slot.bank.has_dumps else None
    return family_of(entry.device).dump(entry.patch, slot, unit, to_file=True)


def syx_of(entries: Iterable[Entry]) -> bytes:
    return b"".join(message for entry in entries for message in messages_of(entry))


def with_patch(file: PatchFile, entry: Entry, patch: Patch) -> list[bytes]:
    """The file's own messages with one patch changed in place. All else stays byte for byte."""
    messages = list(file.messages)
    if patch == entry.patch:
        return messages
    family = family_of(entry.device)
    for index in entry.messages:
        messages[index] = family.rewritten(messages[index], patch, entry.slot)
    if patch.known != entry.patch.known:
        # The patch now has bytes that the file had no message for.
        whole = messages_of(Entry(entry.device, patch, entry.slot, entry.device_id))
        own = set(entry.messages)
        others = [message for index, message in enumerate(messages) if index not in own]
        return others[: entry.messages[0]] + whole + others[entry.messages[0] :]
    return messages


def file_bytes(messages: Sequence[bytes], suffix: str, devices: Iterable[Device]) -> bytes:
    """The form goes by the file name's ending, and is binary SysEx for any that is not known."""
    if suffix.lower() in (".mid", ".midi"):
        found = (recognise(message, devices) for message in messages if is_sysex(message))
        gaps = (known[0].limits.dump_gap if known else _FOREIGN_GAP for known in found)
        return write_midi_file(messages, max(gaps, default=0.0))
    if suffix.lower() in (".txt", ".hex"):
        return "".join(f"{hex_bytes(message)}\n" for message in messages).encode()
    return b"".join(messages)
