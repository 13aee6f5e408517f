"""Converts files, and exports patch lists."""

from collections.abc import Sequence
from pathlib import Path

from patchdesk.desk.files import check_writable, describe, one_of, patches_in, write_file, write_messages
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patch_names import read_names
from patchdesk.desk.reading import bank_map
from patchdesk.desk.studio import Studio
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import open_recording
from patchdesk.formats.patch_file import assemble
from patchdesk.formats.patch_lists import Listed, csv_list, midnam
from patchdesk.formats.saving import file_bytes, messages_of
from patchdesk.model.bank import Slot
from patchdesk.words import counted, listed

LISTS = (".midnam", ".csv")
FORMS = (".syx", ".mid", ".midi", ".toml", ".txt", ".hex", ".zip", *LISTS)


def check_list_path(path: Path) -> None:
    if path.suffix.lower() not in LISTS:
        raise InputError("A patch list is written as .midnam or .csv. End the file's name with one of those.")
    check_writable(path)


def refuse_original(source: Path, target: Path) -> None:
    if target.exists() and source.is_file() and target.samefile(source):
        raise InputError("The original file is never changed. Name another for the result.")


def convert(studio: Studio, source: Path, target: Path, which: str | None = None) -> str:
    suffix = target.suffix.lower()
    check_writable(target)
    if suffix not in FORMS:
        raise InputError(f"The ending of {target.name} names no form. Use {listed(FORMS, 'or')}.")
    refuse_original(source, target)
    if source.exists() and not which and suffix not in LISTS:
        return _convert_messages(studio, source, target)
    patches = patches_in(studio, source)
    refuse_original(patches[0].path, target)
    entries = [one.entry for one in ([one_of(patches, which)] if which else patches)]
    if suffix in LISTS:
        sounds = (entry for entry in entries if entry.patch.kind.holds == "sound")
        rows = [Listed(one.device, one.patch.kind, one.slot, one.patch.name or "") for one in sounds]
        return _write_list(studio, rows, target, 0)
    if damage := entries[0].damage:
        raise FileError(f"That patch is damaged ({damage[0]}), and would look sound in a file of its own.")
    write_messages(studio, target, messages_of(entries[0]))
    return f"Wrote {describe(entries[0])} to {target}."


def _convert_messages(studio: Studio, source: Path, target: Path) -> str:
    """Messages that are not understood are carried over as they are."""
    recording = open_recording(source, studio.catalogue)
    if not recording.messages:
        raise FileError(f"{source} holds no whole MIDI message.")
    file = assemble(recording, studio.catalogue)
    write_file(
        studio, target, file_bytes(recording.messages, target.suffix, studio.catalogue, recording.parts)
    )
    for note in [*file.problems, *recording.skipped]:
        studio.user.tell(f"{source}: {note}")
    has_bare_slots = any(entry.slot and not entry.slot.bank.has_dumps for entry in file.entries)
    if has_bare_slots and target.suffix.lower() not in (".zip", ".toml"):
        studio.user.tell("These dumps carry no slots. Only .zip and .toml keep them.")
    wrote = f"Wrote {counted(len(recording.messages), 'message')} to {target}."
    if recording.problems:
        raise FileError(f"{wrote} What was cut off or unreadable is not in it.")
    return wrote


async def read_what_changes_nothing(instrument: Instrument) -> None:
    """The names of the banks that a DAW can select, and that can be read without selecting them."""
    link = instrument.linked()
    for bank in instrument.device.banks.values():
        if bank.selectable and bank.msb and link.can_ask(instrument.device.kinds[bank.kind], Slot(bank, 0)):
            await read_names(instrument, bank)


def export_names(instrument: Instrument, path: Path) -> str:
    check_list_path(path)
    device = instrument.device
    rows = [
        Listed(device, device.kinds[bank.kind], slot, name.name, name.category)
        for bank in device.banks.values()
        for slot in bank.slots
        if (name := instrument.slot_name(slot))
    ]
    return _write_list(instrument.studio, rows, path, bank_map(instrument))


def _write_list(studio: Studio, rows: Sequence[Listed], path: Path, chosen_map: int) -> str:
    if not rows:
        raise FileError("No names are known. Read them in the desk's patch list, or convert a backup.")
    if path.suffix.lower() == ".csv":
        write_file(studio, path, csv_list(rows))
        return f"Wrote {counted(len(rows), 'name')} to {path}."
    slotted = [row for row in rows if row.slot and row.slot.bank.selectable and row.device is rows[0].device]
    if not slotted:
        raise FileError("A DAW selects patches by their slots, and these have none.")
    write_file(studio, path, midnam(rows[0].device, slotted, chosen_map))
    return f"Wrote {counted(len(slotted), 'name')} to {path}."
