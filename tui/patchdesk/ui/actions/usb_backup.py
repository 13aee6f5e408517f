"""Putting patches into a copy of an instrument's own USB backup."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from patchdesk.desk import files, usb_backup
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.model.bank import Slot
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.slot_picker import pick_slot

Fill = Callable[[Path, Path], files.WriteResult]
"""Writes the copy, given the unit's own file and the new one."""


def fill_svd(app: DeskApp) -> None:
    instrument, context, sound = app.instrument, app.desk.context, app.subject.edited

    def current_patch(slot: Slot) -> None:
        entry = replace(instrument.link_state.entry(sound.patch, slot), damage=list(sound.flaws))
        _choose_files(app, partial(usb_backup.fill_copy, context, [entry]))

    def from_file(path: Path) -> None:
        patches = files.patches_in(context, path)
        fill = partial(usb_backup.fill_copy_from, context, path)
        if _is_one_without_slot(patches):
            ask_slot(lambda slot: _choose_files(app, partial(fill, slot=str(slot))))
        else:
            _choose_files(app, fill)

    def ask_slot(then: Callable[[Slot], None]) -> None:
        banks = [bank for bank in instrument.device.banks.values() if bank.writable]
        pick_slot(app, "Its slot in the copy", banks, then)

    choices = [Choice("The patches of a file", lambda: FilePicker("Take the patches of", from_file).open())]
    if instrument.device.guide.restore and sound.patch.kind is instrument.device.main_kind:
        choices.append(Choice("The current patch", partial(ask_slot, current_patch)))
    Picker("Put into a copy of an .SVD", choices).open_if_several()


def _is_one_without_slot(patches: list[OpenFile]) -> bool:
    slot = patches[0].entry.slot
    return len(patches) == 1 and not (slot and slot.bank.writable)


def _choose_files(app: DeskApp, fill: Fill) -> None:
    """Asks for the unit's own file and a name for the copy, and has that written."""

    async def write(base: Path, target: Path) -> str:
        await files.confirm_replacing(app.desk.context, target)
        result = await asyncio.to_thread(fill, base, target)
        files.check_nothing_lost(target, result.lost)
        return result.message

    def name_copy(base: Path) -> None:
        usb_backup.open_base(app.desk.context, base)

        def chosen(target: Path) -> None:
            usb_backup.check_target(base, target)
            app.client.later(partial(write, base, target), app.tell)

        FilePicker("Save the copy as", chosen, base.with_name(f"{base.stem} new.SVD")).open()

    FilePicker("The .SVD that the unit saved", name_copy).open()
