"""Converts files, exports patch lists, and lists a sequence's events."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.files import (
    WriteResult,
    check_writable,
    describe,
    names_one_patch,
    one_of,
    patches_in,
    recording_in,
    write_entry,
    write_file,
    written,
)
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.names import read_names
from patchdesk.desk.sync.read import bank_map
from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.midi_file import write_timed_midi_file
from patchdesk.formats.patch_lists import ListRow, write_csv, write_midnam
from patchdesk.formats.patches.patch_file import assemble
from patchdesk.formats.saving import file_bytes
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.words import counted, listed

LISTS = (".midnam", ".csv")
FORMS = (".syx", ".mid", ".midi", ".toml", ".txt", ".hex", ".zip", *LISTS)
# A shorter pause is mostly just the time that the message before takes on a cable.
_LONG_PAUSE = 1.0


def check_list_path(path: Path) -> None:
    if path.suffix.lower() not in LISTS:
        raise InputError("A patch list is written as .midnam or .csv. End the file's name with one of those.")
    check_writable(path)


def refuse_original(source: Path, target: Path) -> None:
    """Raises InputError if the target is the source file itself."""
    if target.exists() and source.is_file() and target.samefile(source):
        raise InputError("The original file is never changed. Name another for the result.")


def convert(context: Context, source: Path, target: Path, which: str | None = None) -> WriteResult:
    """Writes a file, or one patch of it, in the form that the target's ending names."""
    suffix = target.suffix.lower()
    check_writable(target)
    if suffix not in FORMS:
        raise InputError(f"The ending of {target.name} names no form. Use {listed(FORMS, 'or')}.")
    refuse_original(source, target)
    if not source.exists():
        refuse_original(Path(str(source).rpartition("#")[0]), target)
    if not which and suffix not in LISTS and not names_one_patch(context, source):
        return _convert_messages(context, source, target)
    patches = patches_in(context, source)
    refuse_original(patches[0].path, target)
    if which:
        patches = [one_of(patches, which)]
    entry, losses = patches[0].entry, patches[0].file.losses
    if suffix in LISTS:
        return _convert_to_list(context, patches, target)
    if entry.damage:
        raise FileError(
            f"That patch is damaged ({entry.damage[0]}), and would look sound in a file of its own."
        )
    kept = write_entry(context, target, entry)
    return written(f"Wrote {describe(entry)} to {target}.", target, kept, list(map(str, losses)))


async def read_selectable_names(instrument: Instrument) -> None:
    """Reads the names in the banks that a DAW can select, where that takes no selecting."""
    link = instrument.linked()
    for bank in instrument.device.banks.values():
        if bank.selectable and bank.msb and link.can_ask(instrument.device.kinds[bank.kind], Slot(bank, 0)):
            await read_names(instrument, bank)


def export_names(instrument: Instrument, path: Path) -> WriteResult:
    """Writes the slot names that are known as a .midnam or .csv file."""
    check_list_path(path)
    device, names = instrument.device, instrument.names
    rows = [
        ListRow(device, kind, slot, name.name, names.category(kind, name.category) or name.category)
        for bank in device.banks.values()
        for kind in [device.kinds[bank.kind]]
        for slot in bank.slots
        if (name := instrument.slots.name(slot))
    ]
    return _write_list(instrument.context, rows, path, bank_map(instrument))


def event_list(device: Device, patch: Patch) -> list[tuple[str, str, str]]:
    """Returns the tick, the description and the hex of each of a sequence's events."""
    return _listed(device, patch.packets)


def _convert_to_list(context: Context, patches: Sequence[OpenFile], target: Path) -> WriteResult:
    """Writes the patches' names. Damage counts as a loss only where it may have cost a name."""
    sounds = [one.entry for one in patches if one.entry.patch.kind.holds == "sound"]
    for problem in patches[0].file.problems:
        context.user.tell(f"{patches[0].path}: {problem}")
    named = {(one.patch.kind, one.slot) for one in sounds if one.slot and one.patch.name is not None}
    lost = [
        str(loss)
        for loss in patches[0].file.losses
        if loss.kind is None or (loss.kind.holds == "sound" and (loss.kind, loss.slot) not in named)
    ]
    rows = [ListRow(one.device, one.patch.kind, one.slot, one.patch.name or "") for one in sounds]
    return replace(_write_list(context, rows, target, 0), lost=lost)


def _convert_messages(context: Context, source: Path, target: Path) -> WriteResult:
    """Writes a file's messages in another form. Those that are not understood are carried over."""
    recording = recording_in(context, source)
    if not recording.messages:
        raise FileError(f"{source} holds no whole MIDI message.")
    file = assemble(recording, context.catalogue)
    pauses = recording.pauses()
    if any(pauses) and target.suffix.lower() in (".mid", ".midi"):
        data = write_timed_midi_file(zip(accumulate(pauses), recording.messages, strict=True))
    else:
        data = file_bytes(recording.messages, target.suffix, context.catalogue, recording.parts)
        if max(pauses) > _LONG_PAUSE:
            context.user.tell(f"{source} has pauses of up to {max(pauses):,.1f} s. Only .mid keeps them.")
    kept = write_file(context, target, data)
    # Only the text form turns bytes into values, or back.
    has_values = recording.form == "toml" or target.suffix.lower() == ".toml"
    for note in [*file.problems, *recording.skipped, *(file.doubts if has_values else ())]:
        context.user.tell(f"{source}: {note}")
    if doubtful := sum(len(part.messages) for part in recording.parts if part.damage and file.form == "pcg"):
        context.user.tell(
            f"{target} has {counted(doubtful, 'damaged patch')} too, which will look sound there."
        )
    has_bare_slots = any(entry.slot and not entry.slot.bank.has_dumps for entry in file.entries)
    if has_bare_slots and target.suffix.lower() not in (".zip", ".toml"):
        context.user.tell("These dumps carry no slots. Only .zip and .toml keep them.")
    wrote = f"Wrote {counted(len(recording.messages), 'message')} to {target}."
    named = {loss.damage: str(loss) for loss in file.losses}
    dropped = (f"{problem.location}: {problem.reason}" for problem in recording.problems)
    return written(wrote, target, kept, [named.get(damage, damage) for damage in dropped])


def _write_list(context: Context, rows: Sequence[ListRow], path: Path, chosen_map: int) -> WriteResult:
    if not rows:
        raise FileError("No names are known. Read them in the desk's patch list, or convert a backup.")
    if path.suffix.lower() == ".csv":
        kept = write_file(context, path, write_csv(rows))
        return written(f"Wrote {counted(len(rows), 'name')} to {path}.", path, kept)
    slotted = [row for row in rows if row.slot and row.slot.bank.selectable and row.device is rows[0].device]
    if not slotted:
        raise FileError("A DAW selects patches by their slots, and these have none.")
    kept = write_file(context, path, write_midnam(rows[0].device, slotted, chosen_map))
    return written(f"Wrote {counted(len(slotted), 'name')} to {path}.", path, kept)


@lru_cache(maxsize=1)
def _listed(device: Device, packets: tuple[bytes, ...]) -> list[tuple[str, str, str]]:
    return list(family_of(device).listed_events(packets))
