"""Stores patches on an instrument that keeps them only by WRITE on its own panel."""

from collections.abc import Mapping

from patchdesk.desk.buffer import Sound
from patchdesk.desk.fetching import fetch
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.loading import show_offline
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.reading import read_values, reported_slot
from patchdesk.desk.selecting import select
from patchdesk.desk.sending import checked, differences, push
from patchdesk.desk.transfers.by_dump import stored, write_and_check
from patchdesk.desk.transfers.memory import named
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InstrumentError
from patchdesk.model.patch import Patch


async def store_on_panel(
    instrument: Instrument, writes: Mapping[Place, Patch], old: Mapping[Place, Patch], *, is_volatile: bool
) -> str:
    """With `is_volatile`, what the user does not go through is written for as long as the instrument stays on."""
    todo, notes = dict(writes), []
    try:
        if is_volatile and instrument.user.is_present:
            await instrument.user.confirm(
                f"The {instrument.name} keeps only what is stored with WRITE on its panel. Go through that for "
                f"each of the {len(todo)}? If not, they are written until it is switched off."
            )
        for place, patch in writes.items() if instrument.user.is_present else ():
            notes.append(await _store(instrument, place, patch, old[place]))
            del todo[place]
    except DeclinedError:
        if not is_volatile:
            done = f"Stored {named([place for place in writes if place not in todo])}. " * bool(notes)
            raise InstrumentError(
                f"{done}Cancelled, so {named(list(todo))} was not confirmed as stored."
            ) from None
    if todo:
        await write_and_check(instrument, todo, old)
        raise InstrumentError(
            f"Wrote {named(list(todo))}, and read it back the same. But the {instrument.name} forgets that at "
            f"power-off. To keep a patch, select it and store it. {instrument.device.guide.store}"
        )
    return f"Stored {named(list(writes))}. {' '.join(dict.fromkeys(notes))}"


async def _store(instrument: Instrument, place: Place, patch: Patch, old: Patch) -> str:
    (kind, slot), link, guide = place, instrument.linked(), instrument.device.guide
    assert slot is not None
    # With the slot selected, the panel offers it first.
    await select(instrument, slot)
    show_offline(instrument, Sound(patch, patch, slot, is_on_instrument=False), f"storing to {slot}")
    await push(instrument, kind)
    await instrument.user.wait_for(
        f'"{patch.name}" is in the edit buffer. Store it as {slot.label}. {guide.store}'
    )
    link.connection.press(f"write {slot}")
    await read_values(instrument, *instrument.device.links.selected, again=True)
    chosen = reported_slot(instrument)
    back = await fetch(instrument, kind, slot)
    stored(instrument, place, back)
    if differences(patch, back):
        elsewhere = f" {chosen} is selected: if you stored it there, undo the store." * (
            chosen not in (None, slot)
        )
        raise InstrumentError(f'{slot} does not hold "{patch.name}", so it was not stored there.{elsewhere}')
    if not differences(patch, old):
        return "It read the same beforehand, so the WRITE itself could not be confirmed."
    return checked(instrument, patch, back)
