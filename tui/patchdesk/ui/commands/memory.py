"""Store, backup, restore, arranging a bank, and the library."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk import exporting, files, librarian
from patchdesk.desk.fetching import fetch
from patchdesk.desk.transfers import storing
from patchdesk.desk.transfers.backup import backup as back_up
from patchdesk.desk.transfers.backup import is_archived
from patchdesk.desk.transfers.memory import read_all
from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import Item
from patchdesk.ui.commands.files import instrument_for
from patchdesk.ui.commands.library_items import keep_shown
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.panes.arranger import ArrangerPane
from patchdesk.ui.panes.diff import DiffPane
from patchdesk.ui.panes.library import LibraryPane
from patchdesk.ui.stage import Stage


def library(stage: Stage) -> None:
    stage.cover = None if isinstance(stage.cover, LibraryPane) else LibraryPane(stage)
    stage.focus, stage.monitor_place = (
        "page",
        "closed" if stage.monitor_place == "alone" else stage.monitor_place,
    )


def keep(stage: Stage) -> None:
    stage.tell(librarian.added_words(keep_shown(stage)))


def store(stage: Stage) -> None:
    instrument, buffer = stage.instrument, stage.bench.subject
    instrument.linked()
    _pick_slot(
        stage,
        f"Store {buffer.patch.name or buffer.kind.name} in",
        [bank for bank in instrument.device.banks.values() if bank.kind == buffer.kind.id and bank.writable],
        lambda slot: stage.run(partial(storing.store_shown, instrument, buffer.kind, slot)),
    )


def unstore(stage: Stage) -> None:
    stage.run(partial(storing.take_back, stage.instrument))


def backup(stage: Stage) -> None:
    instrument = stage.instrument
    instrument.linked()

    def start(path: Path, *, resume: bool = False) -> None:
        stage.run(partial(back_up, instrument, path, resume=resume), on=instrument)

    def chosen(path: Path) -> None:
        files.check_writable(path)
        if not path.exists():
            start(path)
            return
        choices = [
            Choice("Resume it: read only what it lacks", partial(start, path, resume=True)),
            Choice("Replace it; the old file is kept among the backups", partial(start, path)),
        ]
        Picker(stage, f"{path.name} exists", choices).open()

    name = f"{instrument.key} {time.strftime('%Y-%m-%d')}.{'zip' if is_archived(instrument) else 'syx'}"
    FilePicker(stage, f"Back up the {instrument.name} to", chosen, Path(name)).open()


def restore(stage: Stage) -> None:
    def chosen(path: Path) -> None:
        entries = [one.entry for one in files.patches_in(stage.desk.studio, path)]
        instrument = instrument_for(stage, entries[0].device)
        stage.show(instrument)

        def start(with_settings: bool) -> None:
            stage.run(partial(storing.restore, instrument, entries, with_settings=with_settings))

        if any(entry.patch.kind.holds == "settings" for entry in entries):
            choices = [
                Choice("Only the patches", partial(start, False)),
                Choice("The patches and the settings", partial(start, True)),
            ]
            Picker(stage, "Restore", choices).open()
        else:
            start(False)

    FilePicker(stage, "Restore from", chosen).open()


def export(stage: Stage) -> None:
    instrument = stage.instrument

    async def write(path: Path) -> str:
        await files.confirm_replacing(stage.desk.studio, path)
        return exporting.export_names(instrument, path)

    def chosen(path: Path) -> None:
        exporting.check_list_path(path)
        stage.later(partial(write, path), stage.tell)

    FilePicker(
        stage, "Export the patch list as .midnam or .csv", chosen, Path(f"{instrument.key}.midnam")
    ).open()


def arrange(stage: Stage) -> None:
    instrument, bench = stage.instrument, stage.bench

    def show(patches: dict[Slot, Patch]) -> None:
        if not patches:
            raise InputError(f"That has no patches in slots of the {instrument.name} that can be written.")
        stage.show(instrument)
        bench.arranger = ArrangerPane(stage, patches)
        bench.arranger.open()

    async def read(bank: Bank) -> None:
        kind = instrument.device.kinds[bank.kind]
        memory = await read_all(instrument, [(kind, slot) for slot in bank.slots], f"Reading {bank.name}")
        stage.post(partial(show, {slot: patch for (_, slot), patch in memory.patches.items() if slot}))

    def from_file(path: Path) -> None:
        entries = [
            one.entry
            for one in files.patches_in(stage.desk.studio, path)
            if one.entry.device is instrument.device
        ]
        show(
            {
                entry.slot: entry.patch
                for entry in entries
                if entry.slot and entry.slot.bank.writable and not entry.flaws
            }
        )

    choices = [Choice("Go on with the last one", bench.arranger.open)] if bench.arranger else []
    banks = (bank for bank in instrument.device.banks.values() if bank.writable)
    choices += [
        Choice(f"Read {bank.name} from the {instrument.name}", partial(stage.run, partial(read, bank)))
        for bank in banks
    ]
    choices.append(Choice("Open a backup", FilePicker(stage, "Arrange the bank in", from_file).open))
    Picker(stage, "Arrange a bank", choices).open()


def diff(stage: Stage) -> None:
    choose_other(stage, "Compare with", lambda patch, name: DiffPane(stage, patch, name).open())


def choose_other(stage: Stage, title: str, use: Callable[[Patch, str], object]) -> None:
    """Another patch of the kind on show, from anywhere."""
    instrument, buffer, studio = stage.instrument, stage.bench.subject, stage.desk.studio
    kind = buffer.kind

    def read(slot: Slot | None) -> None:
        async def job() -> None:
            patch = (instrument.dumped.get(slot) if slot else None) or await fetch(instrument, kind, slot)
            stage.post(partial(use, patch, f"{slot or 'Edit buffer'} {patch.name or ''}"))

        stage.run(job)

    def from_file(path: Path) -> None:
        entries = [one.entry for one in files.patches_in(studio, path) if one.entry.patch.kind is kind]
        choices = [
            Choice(files.describe(entry), partial(use, entry.patch, entry.patch.name or path.name))
            for entry in entries
        ]
        if not choices:
            raise InputError(f"{path.name} has no {kind.name} of the {instrument.device.short}.")
        choices[0].pick() if len(choices) == 1 else Picker(stage, path.name, choices).open()

    def from_library() -> None:
        def pick(item: Item) -> None:
            if (item.device, item.kind) != (kind.device, kind.id):
                raise InputError(f"That is no {kind.name} of the {instrument.device.short}.")
            stage.cover = None
            use(studio.library.entry(item).patch, item.name)

        stage.cover, stage.focus = LibraryPane(stage, pick, f"device:{kind.device} kind:{kind.id} "), "page"

    banks = [bank for bank in instrument.device.banks.values() if bank.kind == kind.id]
    choices = [Choice("The original", partial(use, buffer.sound.original, "Original"))]
    choices += [
        Choice(f"Snapshot {name}", partial(use, patch, name))
        for name, patch in instrument.snapshots
        if patch.kind is kind
    ]
    choices += [
        Choice("A slot", partial(_pick_slot, stage, title, banks, read)),
        Choice("A patch of the library", from_library),
        Choice("A file", FilePicker(stage, title, from_file).open),
        Choice(f"What the {instrument.name} has now", partial(read, buffer.address)),
    ]
    Picker(stage, title, choices).open()


def _pick_slot(stage: Stage, title: str, banks: list[Bank], pick: Callable[[Slot], object]) -> None:
    instrument, buffer = stage.instrument, stage.bench.subject
    slots = [slot for bank in banks for slot in bank.slots]
    if not slots:
        raise InputError(f"The {instrument.name} has no slots for the {buffer.kind.name}.")
    choices = [
        Choice(
            str(slot),
            partial(pick, slot),
            name.name if (name := instrument.slot_name(slot)) else "",
            keywords=name.name if name else "",
        )
        for slot in slots
    ]
    here = stage.bench.patches.slot if stage.focus == "list" else buffer.sound.slot
    Picker(stage, title, choices, cursor=slots.index(here) if here in slots else 0).open()
