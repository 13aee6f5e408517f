"""Turns patches and messages into the bytes of a file."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.midi_file import write_midi_file
from patchdesk.formats.binary.roland_files import svd_with_patch
from patchdesk.formats.binary.zip_archive import write_archive
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PatchFile, assemble
from patchdesk.formats.patches.rewriting import contents_of, rewrite_messages
from patchdesk.formats.patches.slot_names import file_stem
from patchdesk.formats.recording import LARGEST_FILE, Part, Recording
from patchdesk.formats.text_form.writing import write_text_form
from patchdesk.midi.packet import is_sysex
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.family import Unit
from patchdesk.words import hex_bytes

_FOREIGN_GAP = 0.05
# An instrument or editor would take SysEx under such a name for a file of its own.
_ONLY_READ = (".pcg", ".svd", ".gaia", ".she", ".shl")


def messages_of(entry: Entry) -> list[bytes]:
    """Returns a dump of the patch, addressed to its slot if a dump can name that."""
    slot = entry.slot if entry.slot and entry.slot.bank.has_dumps else None
    return family_of(entry.device).dump(entry.patch, slot, _unit(entry), to_file=True)


def messages_of_all(entries: Iterable[Entry]) -> list[bytes]:
    """Returns dumps of the patches. A whole bank whose slots have no dumps of their own is one message."""
    return [message for _, messages in _dumps(list(entries)) for message in messages]


def loses_slots(entries: Iterable[Entry]) -> bool:
    """Returns whether some patches are only part of a bank, whose dump alone can name their slots."""
    return any(len(group) == 1 and _dumped_together(group[0]) for group, _ in _dumps(list(entries)))


def _dumps(entries: Sequence[Entry]) -> Iterator[tuple[Sequence[Entry], list[bytes]]]:
    """Yields each patch, or run of patches that is such a bank, with its messages."""
    at = 0
    while at < len(entries):
        first, slots = entries[at], _dumped_together(entries[at])
        group, bank = entries[at : at + len(slots)], None
        if slots and [entry.slot for entry in group] == slots:
            patches = {slot: entry.patch for slot, entry in zip(slots, group, strict=True)}
            bank = family_of(first.device).bank_dump(patches, _unit(first))
        yield (group, [bank]) if bank else ([first], messages_of(first))
        at += len(group) if bank else 1


def _dumped_together(entry: Entry) -> list[Slot]:
    return family_of(entry.device).dumped_together(entry.slot) if entry.slot else []


def _unit(entry: Entry) -> Unit:
    return Unit(entry.device.protocol.factory_id if entry.device_id is None else entry.device_id)


def syx_of(entries: Iterable[Entry]) -> bytes:
    """Returns the patches as a binary SysEx file."""
    return b"".join(messages_of_all(entries))


def archive_of(entries: Iterable[Entry]) -> bytes:
    """Returns a zip with a `.syx` for each patch, named by its slot, or by its kind if it has none."""
    return _archive((str(entry.slot or entry.patch.kind.id), messages_of(entry)) for entry in entries)


def with_patch(file: PatchFile, entry: Entry, patch: Patch) -> list[bytes]:
    """Returns the file's messages with one patch changed in place. All else stays byte for byte."""
    messages, old = list(file.messages), entry.patch
    if old.order not in (None, ByteOrder.UNSURE):
        # It may have been through a unit of the other order.
        patch = patch.sent_as(old.order)
    own = [messages[index] for index in entry.messages]
    # A slot that came from a file's name is not the address in its messages.
    slot = entry.slot if contents_of(own[0], entry.device, old.kind, entry.slot) else None
    if (patch.known, patch.packets) == (old.known, old.packets):
        for index, message in zip(
            entry.messages, rewrite_messages(own, entry.device, slot, old, patch), strict=True
        ):
            messages[index] = message
        return messages
    # The file's messages have no room for what the patch holds now.
    shared = {index for other in file.entries if other is not entry for index in other.messages}
    dropped, last = set(entry.messages) - shared, entry.messages[-1]
    before = [message for index, message in enumerate(messages[: last + 1]) if index not in dropped]
    return before + messages_of(replace(entry, patch=patch, slot=slot)) + messages[last + 1 :]


def filled_svd(svd: bytes, entries: Iterable[Entry]) -> bytes:
    """Returns an SH-01's whole backup with these patches in their slots.

    Raises FileError for a value that its record has too few bits for.
    """
    for entry in entries:
        patch, slot = entry.patch, entry.slot
        assert slot is not None
        svd, read_back = svd_with_patch(svd, slot.index, patch.data)
        for at in (at for at, byte in enumerate(read_back) if byte != patch.data[at]):
            owner = next(iter(patch.kind.layout.at(at)), None)
            what = owner.id if owner else f"a reserved byte of {patch.kind.block_at(at).name}"
            raise FileError(
                f'Nothing was written, as an .SVD has no room for the value of {what} in "{patch.name}".'
            )
    return svd


def check_suffix(suffix: str) -> None:
    """Raises InputError for the ending of a format that can only be read."""
    if suffix.lower() in _ONLY_READ:
        other = " Or fill a copy of the unit's own, with `patchdesk convert --base`." * (
            suffix.lower() == ".svd"
        )
        raise InputError(
            f"patchdesk reads {suffix} files, but cannot write them. Save as .syx, .mid or .toml.{other}"
        )


def file_bytes(
    messages: Sequence[bytes], suffix: str, devices: Iterable[Device], parts: Sequence[Part] = ()
) -> bytes:
    """Returns the messages in the format that `suffix` names, or as binary SysEx for an unknown one.

    Given the `parts` of the messages' own file, `.toml` and `.zip` keep the slots that no dump carries.
    """
    suffix = suffix.lower()
    # An edit that changed the number of messages has left the parts behind.
    parts = parts if sum(len(part.messages) for part in parts) == len(messages) else ()
    check_suffix(suffix)
    if suffix in (".mid", ".midi"):
        data = write_midi_file(messages, _gap(messages, devices))
    elif suffix in (".txt", ".hex"):
        data = "".join(f"{hex_bytes(message)}\n" for message in messages).encode()
    elif suffix == ".toml":
        data = write_text_form(assemble(Recording("syx", messages, parts=parts), devices)).encode()
    elif suffix == ".zip":
        members = parts or [Part(range(len(messages)))]
        data = _archive((part.slot or "patches", [messages[at] for at in part.messages]) for part in members)
    else:
        data = b"".join(messages)
    if len(data) > LARGEST_FILE:
        raise FileError(
            "The file would pass the limit of 64 MiB, and could not be opened. Save fewer patches."
        )
    return data


def entry_bytes(entry: Entry, suffix: str, devices: Iterable[Device]) -> bytes:
    """Returns a file of one patch. The text form keeps a byte order that the patch alone may not show."""
    messages = messages_of(entry)
    return file_bytes(messages, suffix, devices, [Part(range(len(messages)), byte_order=entry.patch.order)])


def _gap(messages: Sequence[bytes], devices: Iterable[Device]) -> float:
    """Returns the longest pause between dumps that any instrument in the file needs."""
    by_start = {message[:8]: message for message in messages if is_sysex(message)}
    found = (recognise(message, devices) for message in by_start.values())
    return max((known[0].limits.dump_gap if known else _FOREIGN_GAP for known in found), default=0.0)


def _archive(members: Iterable[tuple[str, Sequence[bytes]]]) -> bytes:
    used: Counter[str] = Counter()
    files = {}
    for name, messages in members:
        stem = file_stem(name)
        used[stem.lower()] += 1
        copy = f" ({used[stem.lower()]})" if used[stem.lower()] > 1 else ""
        files[f"{stem}{copy}.syx"] = b"".join(messages)
    return write_archive(files)
