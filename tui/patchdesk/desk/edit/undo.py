"""Takes a buffer to another state that it has been in, and the instrument along with it."""

from dataclasses import replace

from patchdesk.desk.edit.autobackup import back_up_before_first_edit, back_up_edits_soon
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import is_in_reach, reread_later
from patchdesk.desk.sync.send_edits import flush_now, send_edits
from patchdesk.errors import InputError
from patchdesk.model.assignment import places
from patchdesk.model.patch import Patch


def show_and_send(instrument: Instrument, buffer: Buffer, patch: Patch, *, is_whole: bool = False) -> None:
    changes = buffer.patch.changes_to(patch)
    buffer.show(patch)
    send_edits(instrument, buffer, changes, is_whole=is_whole)


def end_compare(instrument: Instrument, buffer: Buffer) -> None:
    """Ends a comparison, if there is one."""
    if buffer.aside is not None:
        edited, buffer.aside = buffer.aside, None
        show_and_send(instrument, buffer, buffer.patch.overlaid(edited))


def apply_step(instrument: Instrument, step: Step, start: Patch, end: Patch) -> bool:
    """Sets the values that differ between the two. False if none of them is known at the end."""
    buffer = instrument.buffer(end.kind)
    end_compare(instrument, buffer)
    back_up_before_first_edit(instrument, buffer)
    # A value that was typed before it had been read goes back to what was read afterwards.
    unread = [one for one in end.changes_to(start) if end.value(one) is None]
    for parameter in unread:
        if (value := buffer.sound.original.value(parameter)) is not None:
            end = end.with_value(parameter, value)
    patch = buffer.patch.with_changes(start, end)
    # Some places of one order and the rest of another would make none at all.
    if ordered := next((one for one in start.changes_to(end) if one.order), None):
        for place in places(end, ordered):
            patch = patch.with_value(place, end.value(place) or 0)
    show_and_send(instrument, buffer, patch, is_whole=step.is_whole)
    return not unread or bool(start.changes_to(end))


def apply_load(instrument: Instrument, step: Step, sound: Sound) -> tuple[Sound, Patch]:
    """Undoes or redoes a load. Returns the sound that is left, and what the instrument has of it."""
    buffer = instrument.buffer(sound.patch.kind)
    end_compare(instrument, buffer)
    if buffer.address:
        # Its edits could not follow once another slot is on show.
        flush_now(instrument, buffer)
        if buffer.is_sending:
            raise InputError(f"The {buffer.kind.name} is still being sent. Try again in a moment.")
    back_up_edits_soon(instrument, buffer)
    left = buffer.sound, buffer.heard
    if not sound.is_on_instrument:
        instrument.put_on_show(buffer, sound)
    elif buffer.kind.has_buffer:
        _into_edit_buffer(instrument, buffer, sound)
    else:
        _into_own_place(instrument, buffer, sound, step.heard)
    return left


def _into_edit_buffer(instrument: Instrument, buffer: Buffer, sound: Sound) -> None:
    """Half a patch is only shown: sent, it would be mixed with the one that is playing."""
    heard, patch = buffer.heard, sound.patch
    is_playing = not (buffer.sound.is_on_instrument or patch.is_unknown or heard.changes_to(patch))
    if is_in_reach(instrument, buffer.kind) and (patch.is_complete or is_playing):
        instrument.put_on_show(buffer, replace(sound, patch=heard.overlaid(patch)))
        buffer.is_replaced = bool(buffer.waiting)
        send_edits(instrument, buffer, buffer.waiting, is_whole=buffer.is_replaced)
    else:
        instrument.put_on_show(buffer, replace(sound, is_on_instrument=False))


def _into_own_place(instrument: Instrument, buffer: Buffer, sound: Sound, heard: Patch | None) -> None:
    was_away = not buffer.sound.is_on_instrument
    instrument.put_on_show(buffer, sound)
    if heard and sound.slot and sound.slot != buffer.selected:
        buffer.now_holds(instrument.dumped.get(sound.slot, heard))
        buffer.show(buffer.heard)
        buffer.selected, was_away = sound.slot, True
    elif buffer.waiting:
        back_up_before_first_edit(instrument, buffer)
        send_edits(instrument, buffer, buffer.waiting, is_whole=True)
    if was_away and sound.slot:
        reread_later(instrument, buffer, None)
