"""Asks for a slot, by its number or by the name of what is in it."""

from collections.abc import Callable
from functools import partial

from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker


def pick_slot(app: DeskApp, title: str, banks: list[Bank], pick: Callable[[Slot], object]) -> None:
    """Starts at the patch list's cursor if that has the focus, and else at the current patch's own slot."""
    instrument, buffer, patches = app.instrument, app.subject, app.editor.patches
    link = instrument.link
    slots = [slot for bank in banks for slot in bank.slots if not (link and link.traits.lacks(slot))]
    if not slots:
        raise InputError(f"The {instrument.name} has no slots for the {buffer.kind.name}.")

    def name(slot: Slot) -> str:
        return known.name if (known := instrument.slots.name(slot)) else ""

    choices = [Choice(str(s), partial(pick, s), partial(name, s), keywords=name(s)) for s in slots]
    here = patches.slot if app.desk_screen.pane is patches else buffer.sound.slot or buffer.sync.selected
    Picker(title, choices, cursor=slots.index(here) if here in slots else 0).open()
