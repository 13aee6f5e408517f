"""Converts files, and exports patch lists."""

from collections.abc import Sequence
from pathlib import Path

from patchdesk.desk.files import LIBRARY, check_writable, one_of, patches_in, write_file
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


def convert(studio: Studio, source: Path, target: Path, which: str | None = None) -> str:
    """Messages that are not understood are carried over as they are."""
    suffix = target.suffix.lower()
    if suffix not in FORMS:
        raise InputError(f"The ending of {target.name} names no form. Use {listed(FORMS, 'or')}.")
    if target.exists() and source.exists() and target.samefile(source):
        raise InputError("The original file is never changed. Name another for the result.")
    check_writable(target)
    if which or suffix in LISTS or str(source).startswith(LIBRARY):
        patches = patches_in(studio, source)
        entries = [one.entry for one in ([one_of(patches, which)] if which else patches)]
        if suffix in LISTS:
            rows = [
                Listed(entry.device, entry.patch.kind, entry.slot, entry.patch.name or "")
                for entry in entries
            ]
            return _write_list(studio, [row for row in rows if row.kind.holds == "sound"], target, 0)
        if damaged := next((entry for entry in entries if entry.damage), None):
            raise FileError(
                f"That patch is damaged ({damaged.damage[0]}), and would look sound in a file of its own."
            )
        messages = [message for entry in entries for message in messages_of(entry)]
        write_file(studio, target, file_bytes(messages, suffix, studio.catalogue))
        return f"Wrote {counted(len(entries), 'patch')} to {target}."
    recording = open_recording(source, studio.catalogue)
    file = assemble(recording, studio.catalogue)
    write_file(studio, target, file_bytes(recording.messages, suffix, studio.catalogue, recording.parts))
    for note in [*file.problems, *recording.skipped]:
        studio.user.tell(f"{source}, {note}")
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
