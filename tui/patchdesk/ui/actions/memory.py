"""Storing, backing up, restoring, and arranging a bank."""

import asyncio
import time
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.export import check_list_path, export_names
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Notice
from patchdesk.desk.transfers import store as storing
from patchdesk.desk.transfers.backup import IncompleteBackupError, backup_suffix, unfinished_path
from patchdesk.desk.transfers.backup import backup as back_up
from patchdesk.desk.transfers.places import absent_places, may_be_misread, places_of
from patchdesk.desk.transfers.read_memory import Memory, read_all
from patchdesk.desk.transfers.unstore import unstore as undo_store
from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.patch import Patch
from patchdesk.ui.actions.files import instrument_for
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bank_draft import BankDraft
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.guarded_picker import GuardedPicker
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.slot_picker import pick_slot
from patchdesk.ui.screens.bank_editor import BankEditorScreen
from patchdesk.words import listed


def store(app: DeskApp) -> None:
    instrument, buffer = app.instrument, app.subject
    instrument.linked()
    banks = [bank for bank in instrument.device.banks.values() if bank.kind == buffer.kind.id]
    reasons = [instrument.link_state.family.why_unwritable(bank.slots[0]) for bank in banks]
    if reasons and all(reasons):
        raise InputError(reasons[0])
    pick_slot(
        app,
        f"Store {buffer.patch.name or buffer.kind.name} in",
        [bank for bank in banks if bank.writable],
        lambda slot: app.run_job(partial(storing.store_current, instrument, buffer.kind, slot)),
    )


def unstore(app: DeskApp) -> None:
    app.run_job(partial(undo_store, app.instrument))


def backup(app: DeskApp) -> None:
    instrument, device = app.instrument, app.instrument.device
    instrument.linked()

    def choose_file(*only: str, verify: bool = False) -> None:
        def start(path: Path, *, resume: bool) -> None:
            app.run_job(partial(_back_up, instrument, path, only, resume=resume, verify=verify))

        def chosen(path: Path) -> None:
            files.check_writable(path)
            afresh, resume = partial(start, path, resume=False), partial(start, path, resume=True)
            if path.exists() or unfinished_path(path).exists():
                choices = [
                    Choice("Start afresh; the old file is kept among the backups", afresh),
                    Choice("Resume: read only what is missing", resume),
                ]
                GuardedPicker(f"{path.name} exists", choices).open()
            else:
                afresh()

        name = " ".join([instrument.key, *only, time.strftime("%Y-%m-%d")]) + backup_suffix(device)
        FilePicker(f"Back up the {instrument.name} to", chosen, Path(name)).open()

    places = places_of(device)
    choices = [Choice("Everything", choose_file)]
    if any(may_be_misread(device, place) for place in places):
        choices.append(Choice("Everything, read twice to be sure", partial(choose_file, verify=True)))
    if len(kinds := dict.fromkeys(kind for kind, slot in places if slot)) > 1:
        choices += [Choice(f"Only: {kind.name}", partial(choose_file, kind.id)) for kind in kinds]
    Picker(f"Back up the {instrument.name}", choices).open_if_several()


async def _back_up(
    instrument: Instrument, path: Path, only: tuple[str, ...], *, resume: bool, verify: bool
) -> None:
    """Makes a backup, on the desk's thread. If that ends early, the status line offers to resume it."""
    instrument.notices.dismiss("backup")
    try:
        result = await back_up(instrument, path, only=only, resume=resume, verify=verify)
    except IncompleteBackupError:
        again = partial(_back_up, instrument, path, only, resume=True, verify=verify)
        offer = Notice("backup", f"Read what {path.name} still lacks?", again, yes="resume")
        # Why the instrument is away, and what becomes of the user's edits, go first.
        is_urgent = not any(one.decline or one.topic == "connection" for one in instrument.notices.all)
        instrument.notices.add(offer, is_urgent=is_urgent)
        raise
    instrument.user.tell(result.message)


def restore(app: DeskApp) -> None:
    def chosen(path: Path) -> None:
        patches = files.patches_in(app.desk.context, path)
        file, entries = patches[0].file, [one.entry for one in patches]
        devices = [entry.device for entry in entries]
        device = app.instrument.device if app.instrument.device in devices else devices[0]
        instrument = instrument_for(app, device)
        app.make_current(instrument)
        instrument.linked()
        app.show(instrument)
        if file.skipped:
            app.tell(" ".join(file.skipped[:2]))

        async def job(with_settings: bool) -> str:
            lost = files.lost_to_restore(file, device, with_settings=with_settings)
            report = await storing.restore(instrument, entries, with_settings=with_settings, lost=lost)
            damage = [f"The file is damaged at {problem}." for problem in file.problems[:1]]
            return " ".join([*damage, report, *file.skipped[:2]])

        choices = [Choice("Only the patches", partial(app.run_job, partial(job, False)))]
        if any(entry.patch.kind.holds == "settings" for entry in entries):
            choices.append(Choice("The patches and the settings", partial(app.run_job, partial(job, True))))
        Picker(f"Restore to the {instrument.name}", choices).open_if_several()

    FilePicker("Restore from", chosen).open()


def export(app: DeskApp) -> None:
    instrument = app.instrument

    async def write(path: Path) -> str:
        await files.confirm_replacing(app.desk.context, path)
        return (await asyncio.to_thread(export_names, instrument, path)).message

    def chosen(path: Path) -> None:
        check_list_path(path)
        app.client.later(partial(write, path), app.tell)

    FilePicker("Export the patch list as .midnam or .csv", chosen, Path(f"{instrument.key}.midnam")).open()


def arrange(app: DeskApp) -> None:
    instrument = app.instrument

    def show(draft: BankDraft) -> None:
        app.show(instrument)
        app.open_screen(BankEditorScreen(instrument, draft))

    def begin(patches: dict[Slot, Patch], *, is_from_file: bool = False) -> None:
        if not patches:
            raise InputError(f"That has no whole patches in user slots of the {instrument.name}.")
        draft = app.bank_drafts[instrument] = BankDraft(patches, is_from_file=is_from_file)
        if is_from_file or app.screen is app.desk_screen:
            show(draft)
        else:  # A box was opened during the reading, and its keys must not go to the bank.
            app.tell(f"The bank has been read. {app.keymap.label('arrange')} opens it.")

    async def read(bank: Bank) -> None:
        kind, memory = instrument.device.kinds[bank.kind], Memory()
        places = [(kind, slot) for slot in bank.slots]
        absent = await absent_places(instrument, places)
        await read_all(
            instrument, [place for place in places if place not in absent], memory, f"Reading {bank.name}"
        )
        patches = {slot: patch for slot in bank.slots if (patch := memory.patches.get((kind, slot)))}
        app.client.post(partial(begin, patches))

    def from_file(path: Path) -> None:
        patches = files.patches_in(app.desk.context, path)
        entries = [one.entry for one in patches]
        own = [entry for entry in entries if entry.device is instrument.device and not entry.flaws]
        begin({one.slot: one.patch for one in own if one.slot and one.slot.bank.writable}, is_from_file=True)
        left_out = [files.describe(entry) for entry in entries if entry.flaws]
        left_out += files.lost_to_restore(patches[0].file, instrument.device, with_settings=False)
        if left_out:
            app.tell(f"Left out, as damaged or incomplete: {listed(left_out, most=4)}.", is_error=True)

    choices = [
        Choice(f"Read {bank.name} from the {instrument.name}", partial(app.run_job, partial(read, bank)))
        for bank in instrument.device.banks.values()
        if bank.writable
    ]
    choices.append(Choice("Open a backup", lambda: FilePicker("Arrange the bank in", from_file).open()))
    if last := app.bank_drafts.get(instrument):
        choices.insert(0, Choice("Go on with the last one", partial(show, last), last.summary))
    Picker("Arrange a bank", choices).open()
