"""Undo, redo and compare. Each changes the current patch, and sends the change to the instrument."""

from dataclasses import replace

from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.edit.diff import has_arrived
from patchdesk.desk.edit.undo_history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import reread_later
from patchdesk.desk.sync.send_edits import batched, flush_now, send_edits
from patchdesk.desk.sync.state import Scope, with_values
from patchdesk.errors import InputError
from patchdesk.model.assignment import order_members
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.panel import panel_values


def undo(instrument: Instrument) -> Step:
    """Undoes the newest step and returns it. Its label says what was undone."""
    if not instrument.history.done:
        raise InputError("There is nothing to undo.")
    step, is_undone = instrument.history.done[-1], True
    if step.is_load:
        left, on_device = _apply_load(instrument, step, step.before)
        step = replace(step, after=left, on_device=on_device)
    else:
        is_undone = _apply_step(instrument, step, step.after.patch, step.before.patch)
    instrument.history.note_undone(step)
    instrument.on_edit(None)
    return step if is_undone else replace(step, label=f"nothing, as {step.label} was not known before")


def redo(instrument: Instrument) -> Step:
    if not instrument.history.undone:
        raise InputError("There is nothing to redo.")
    step = instrument.history.undone[-1]
    if step.is_load:
        left, on_device = _apply_load(instrument, step, step.after)
        step = replace(step, before=left, on_device=on_device)
    else:
        _apply_step(instrument, step, step.before.patch, step.after.patch)
    instrument.history.note_redone(step)
    instrument.on_edit(None)
    return step


def go_back_to(instrument: Instrument, steps_done: int) -> None:
    """Undoes or redoes until so many steps are done. Only the result is sent, not each step."""
    history = instrument.history
    with batched(instrument):
        while len(history.done) > steps_done:
            undo(instrument)
        while len(history.done) < steps_done and history.undone:
            redo(instrument)


def compare(instrument: Instrument, kind: Kind) -> None:
    """Switches between the original and the edited patch, on the instrument too."""
    buffer = instrument.buffer(kind)
    if buffer.aside is not None:
        end_compare(instrument, buffer)
    elif buffer.patch.changes_to(buffer.sound.original):
        _set_and_send(instrument, buffer, buffer.begin_compare())
    else:
        raise InputError("There is nothing to compare: no value differs from the original.")
    instrument.on_edit(None)


def end_compare(instrument: Instrument, buffer: Buffer) -> None:
    """Ends a comparison, if there is one."""
    if edited := buffer.end_compare():
        _set_and_send(instrument, buffer, edited)


def stop_comparing(instrument: Instrument) -> None:
    for buffer in instrument.buffers:
        end_compare(instrument, buffer)


def _apply_step(instrument: Instrument, step: Step, start: Patch, end: Patch) -> bool:
    """Undoes or redoes an edit, by setting the values that differ between `start` and `end`.

    Returns False if none of them is known at the end.
    """
    buffer = instrument.buffer(end.kind)
    end_compare(instrument, buffer)
    instrument.autobackup.queue_before_first_edit(buffer)
    # A value that was typed before it had been read goes back to what was read afterwards.
    unread = [one for one in end.changes_to(start) if end.value(one) is None]
    for parameter in unread:
        if (value := buffer.sound.original.value(parameter)) is not None:
            end = end.with_value(parameter, value)
    patch = buffer.patch.with_changes(start, end)
    # Some members of one order and the rest of another would make none at all.
    if ordered := next((one for one in start.changes_to(end) if one.order), None):
        for member in order_members(end, ordered):
            patch = patch.with_value(member, end.value(member) or 0)
    _set_and_send(instrument, buffer, patch, is_whole=step.is_whole)
    return not unread or bool(start.changes_to(end))


def _apply_load(instrument: Instrument, step: Step, sound: Sound) -> tuple[Sound, Patch]:
    """Undoes or redoes a load. Returns the sound that is left, and what the instrument has of it."""
    buffer = instrument.buffer(sound.patch.kind)
    end_compare(instrument, buffer)
    if buffer.address:
        # Its edits could not follow once another slot is open.
        flush_now(instrument, buffer)
        if buffer.sync.is_sending:
            raise InputError(f"The {buffer.kind.name} is still being sent. Try again in a moment.")
    instrument.autobackup.save_edits_soon(buffer)
    left = buffer.sound, buffer.sync.on_device
    if not sound.is_on_instrument:
        instrument.load(sound)
    elif buffer.kind.is_panel:
        values = panel_values(sound.patch)
        instrument.load(replace(sound, patch=with_values(buffer.sync.on_device, sound.patch, values)))
        send_edits(instrument, buffer, buffer.unsent)
    elif buffer.kind.has_buffer:
        _restore_to_edit_buffer(instrument, buffer, sound)
    else:
        _restore_in_place(instrument, buffer, sound, step.on_device)
    return left


def _restore_to_edit_buffer(instrument: Instrument, buffer: Buffer, sound: Sound) -> None:
    """Brings a sound back into the edit buffer.

    Half a patch is only shown: sent, it would be mixed with the one that is playing.
    """
    on_device, patch = buffer.sync.on_device, sound.patch
    is_playing = not (buffer.sound.is_on_instrument or patch.is_unknown or on_device.changes_to(patch))
    # What differs only in bytes that no parameter names has no edit to carry it, and waits for a write.
    is_alike_only = not (on_device.changes_to(patch) or has_arrived(patch, on_device))
    if (
        instrument.link_state.is_in_reach(buffer.kind)
        and (patch.is_complete or is_playing)
        and not is_alike_only
    ):
        instrument.load(replace(sound, patch=on_device.overlaid(patch)))
        if unsent := buffer.unsent:
            buffer.sync.queue(unsent, Scope.OTHER_PATCH)
        send_edits(instrument, buffer, unsent)
    else:
        instrument.load(replace(sound, is_on_instrument=False))


def _restore_in_place(instrument: Instrument, buffer: Buffer, sound: Sound, on_device: Patch | None) -> None:
    """Brings back a sound that has no edit buffer, such as settings or a drum kit."""
    was_away = not buffer.sound.is_on_instrument
    instrument.load(sound)
    if on_device and sound.slot and sound.slot != buffer.sync.selected:
        buffer.sync.replace(instrument.slots.dumped.get(sound.slot, on_device))
        buffer.set_patch(buffer.sync.on_device)
        buffer.sync.set_selected(sound.slot)
        was_away = True
    elif buffer.unsent:
        instrument.autobackup.queue_before_first_edit(buffer)
        send_edits(instrument, buffer, buffer.unsent, is_whole=True)
    if was_away and sound.slot:
        reread_later(instrument, buffer, None)


def _set_and_send(instrument: Instrument, buffer: Buffer, patch: Patch, *, is_whole: bool = False) -> None:
    changes = buffer.patch.changes_to(patch)
    buffer.set_patch(patch)
    send_edits(instrument, buffer, changes, is_whole=is_whole)
