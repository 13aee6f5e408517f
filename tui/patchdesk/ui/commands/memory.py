"""Store, backup, restore, and arranging a bank."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.export import check_list_path, export_names
from patchdesk.desk.transfers import store as storing
from patchdesk.desk.transfers.backup import backup as back_up
from patchdesk.desk.transfers.backup import backup_suffix, unfinished_path
from patchdesk.desk.transfers.places import may_be_misread, places_of
from patchdesk.desk.transfers.read_memory import Memory, read_all
from patchdesk.desk.transfers.unstore import unstore as undo_store
from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.patch import Patch
from patchdesk.ui.commands.files import instrument_for
from patchdesk.ui.commands.others import pick_slot
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.panes.arranger import ArrangerPane
from patchdesk.ui.stage import Stage
from patchdesk.words import listed


def store(stage: Stage) -> None:
    instrument, buffer = stage.instrument, stage.bench.subject
    instrument.linked()
    pick_slot(
        stage,
        f"Store {buffer.patch.name or buffer.kind.name} in",
        [bank for bank in instrument.device.banks.values() if bank.kind == buffer.kind.id and bank.writable],
        lambda slot: stage.run(partial(storing.store_current, instrument, buffer.kind, slot)),
    )


def unstore(stage: Stage) -> None:
    stage.run(partial(undo_store, stage.instrument))


def backup(stage: Stage) -> None:
    instrument, device = stage.instrument, stage.instrument.device
    instrument.linked()

    def choose_file(*only: str, verify: bool = False) -> None:
        async def job(path: Path, resume: bool) -> str:
            return (await back_up(instrument, path, only=only, resume=resume, verify=verify)).message

        def start(path: Path, resume: bool) -> None:
            stage.run(partial(job, path, resume))

        name = " ".join([instrument.key, *only, time.strftime("%Y-%m-%d")]) + backup_suffix(device)
        chosen = partial(_resume_or_replace, stage, start)
        FilePicker(stage, f"Back up the {instrument.name} to", chosen, Path(name)).open()

    places = places_of(device)
    choices = [Choice("Everything", choose_file)]
    if any(may_be_misread(device, place) for place in places):
        choices.append(Choice("Everything, read twice to be sure", partial(choose_file, verify=True)))
    if len(kinds := dict.fromkeys(kind for kind, slot in places if slot)) > 1:
        choices += [Choice(f"Only: {kind.name}", partial(choose_file, kind.id)) for kind in kinds]
    Picker(stage, f"Back up the {instrument.name}", choices).open_if_several()


def _resume_or_replace(stage: Stage, start: Callable[[Path, bool], None], path: Path) -> None:
    files.check_writable(path)
    if not (path.exists() or unfinished_path(path).exists()):
        start(path, False)
        return
    choices = [
        Choice("Start afresh; the old file is kept among the backups", partial(start, path, False)),
        Choice("Resume: read only what is missing", partial(start, path, True)),
    ]
    Picker(stage, f"{path.name} exists", choices).open()


def restore(stage: Stage) -> None:
    def chosen(path: Path) -> None:
        patches = files.patches_in(stage.desk.context, path)
        file, entries = patches[0].file, [one.entry for one in patches]
        devices = [entry.device for entry in entries]
        device = stage.instrument.device if stage.instrument.device in devices else devices[0]
        instrument = instrument_for(stage, device)
        stage.show(instrument)
        instrument.linked()

        async def job(with_settings: bool) -> str:
            lost = files.lost_to_restore(file, device, with_settings=with_settings)
            report = await storing.restore(instrument, entries, with_settings=with_settings, lost=lost)
            return f"The file is damaged at {file.problems[0]}. {report}" if file.problems else report

        if any(entry.patch.kind.holds == "settings" for entry in entries):
            choices = [
                Choice("Only the patches", partial(stage.run, partial(job, False))),
                Choice("The patches and the settings", partial(stage.run, partial(job, True))),
            ]
            Picker(stage, f"Restore to the {instrument.name}", choices).open()
        else:
            stage.run(partial(job, False))

    FilePicker(stage, "Restore from", chosen).open()


def export(stage: Stage) -> None:
    instrument = stage.instrument

    async def write(path: Path) -> str:
        await files.confirm_replacing(stage.desk.context, path)
        return (await asyncio.to_thread(export_names, instrument, path)).message

    def chosen(path: Path) -> None:
        check_list_path(path)
        stage.later(partial(write, path), stage.tell)

    title = "Export the patch list as .midnam or .csv"
    FilePicker(stage, title, chosen, Path(f"{instrument.key}.midnam")).open()


def arrange(stage: Stage) -> None:
    instrument, bench = stage.instrument, stage.bench

    def show(patches: dict[Slot, Patch], *, is_from_file: bool = False) -> None:
        if not patches:
            raise InputError(f"That has no whole patches in user slots of the {instrument.name}.")
        stage.show(instrument)
        bench.arranger = ArrangerPane(stage, patches, is_from_file=is_from_file)
        bench.arranger.open()

    async def read(bank: Bank) -> None:
        kind, memory = instrument.device.kinds[bank.kind], Memory()
        await read_all(instrument, [(kind, slot) for slot in bank.slots], memory, f"Reading {bank.name}")
        patches = {slot: patch for slot in bank.slots if (patch := memory.patches.get((kind, slot)))}
        stage.post(partial(show, patches))

    def from_file(path: Path) -> None:
        patches = files.patches_in(stage.desk.context, path)
        entries = [one.entry for one in patches]
        own = [entry for entry in entries if entry.device is instrument.device and not entry.flaws]
        show({one.slot: one.patch for one in own if one.slot and one.slot.bank.writable}, is_from_file=True)
        left_out = [files.describe(entry) for entry in entries if entry.flaws]
        left_out += files.lost_to_restore(patches[0].file, instrument.device, with_settings=False)
        if left_out:
            stage.tell(f"Left out, as damaged or incomplete: {listed(left_out, most=4)}.", is_error=True)

    choices = [
        Choice(f"Read {bank.name} from the {instrument.name}", partial(stage.run, partial(read, bank)))
        for bank in instrument.device.banks.values()
        if bank.writable
    ]
    choices.append(Choice("Open a backup", FilePicker(stage, "Arrange the bank in", from_file).open))
    if bench.arranger:
        choices.insert(0, Choice("Go on with the last one", bench.arranger.open, bench.arranger.summary))
    Picker(stage, "Arrange a bank", choices).open()
