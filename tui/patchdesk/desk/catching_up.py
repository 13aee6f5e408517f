"""What the desk does when an instrument answers for the first time, or again."""

from dataclasses import replace
from functools import partial

from patchdesk.desk.buffer import Buffer, Sound
from patchdesk.desk.delivery import send_edits
from patchdesk.desk.editing import set_value
from patchdesk.desk.fetching import fetch
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.loading import read_again, read_in_background
from patchdesk.desk.notice import Notice, edits_topic
from patchdesk.desk.reading import is_readable, playing_kind, read_values, refresh
from patchdesk.desk.safekeeping import back_up_before_first_edit, back_up_edits_soon
from patchdesk.desk.sending import push, unsent_values
from patchdesk.model.patch import Patch


def resync(instrument: Instrument) -> None:
    """It may have been switched off meanwhile, so all that was known of it is in doubt."""
    edited = {
        buffer: buffer.loads for buffer in instrument.buffers if _forget_device_state(instrument, buffer)
    }
    playing = playing_kind(instrument)
    first = instrument.buffer(playing) if playing and is_readable(instrument, playing) else None
    if first:
        first.is_wanted = True
    elif playing and not playing.is_controls:
        instrument.linked().connection.press("dump")
    instrument.context.spawn(_read_again(instrument, first, edited))


def _forget_device_state(instrument: Instrument, buffer: Buffer) -> bool:
    """Returns whether it has edits, which stay on show but are no longer taken to be on the instrument."""
    sound, kind = buffer.edited, buffer.kind
    # Undo may have brought another patch back while the instrument was away.
    has_edits = sound.is_on_instrument and sound.patch.is_complete and bool(sound.edits or buffer.held)
    if has_edits:
        buffer.replace_sound(replace(sound, is_on_instrument=False))
    elif sound.is_on_instrument:
        back_up_edits_soon(instrument, buffer)
        buffer.replace_sound(Sound.unknown(kind, buffer.address))
    buffer.now_holds(Patch.unknown(kind))
    buffer.selected, buffer.is_wanted = None if kind.has_buffer else buffer.selected, False
    return has_edits


async def _read_again(instrument: Instrument, first: Buffer | None, edited: dict[Buffer, int]) -> None:
    link, links = instrument.linked(), instrument.device.links
    try:
        if first:
            await read_in_background(instrument, first)
        for buffer in edited:
            if buffer is not first and is_readable(instrument, buffer.kind):
                await read_in_background(instrument, buffer)
    finally:
        # The last notice is shown first, and the patch matters more than the settings.
        for buffer, loads in reversed(edited.items()):
            if buffer.loads == loads:
                _offer_edits(instrument, buffer)
    channel = "" if link.family.confirms else links.channel
    await read_values(instrument, links.reports_edits, *links.selected, channel)
    if instrument.setting(links.reports_edits) == 0:
        _offer_reports(instrument)
    if link.worker.looped:
        text = f"What is sent to {link.connection.name} comes back: there is a MIDI loop."
        instrument.notify(Notice("loop", f"{text} Check the cables and any MIDI thru setting."))


def _offer_edits(instrument: Instrument, buffer: Buffer) -> None:
    """There is nothing to ask if the instrument turns out to have the edits."""
    if buffer.heard.is_complete and not unsent_values(buffer.edited.patch, buffer.heard):
        buffer.replace_sound(replace(buffer.sound, patch=buffer.heard, is_on_instrument=True))
        return
    kind = buffer.kind
    text = f"The {instrument.name} is connected, and may not have your {kind.name} edits."
    send, read = partial(_send_edits, instrument, buffer), partial(read_again, instrument, kind)
    instrument.notify(Notice(edits_topic(kind), text, send, read, yes="send them", no="read the instrument"))


def _offer_reports(instrument: Instrument) -> None:
    switch = instrument.device.parameter(instrument.device.links.reports_edits)

    async def switch_on() -> None:
        await read_again(instrument, instrument.device.kinds[switch.kind])
        set_value(instrument, [switch], 1)
        if (playing := playing_kind(instrument)) and is_readable(instrument, playing):
            await refresh(instrument, playing, step="edits on the panel")

    instrument.dismiss("reports")
    text = f"{switch.name} is off, so panel edits do not show."
    # It is the least urgent, so it goes last.
    instrument.notices += (Notice("reports", text, switch_on, yes="switch it on"),)


async def _send_edits(instrument: Instrument, buffer: Buffer) -> None:
    kind = buffer.kind
    if kind.has_buffer or (kind.holds == "settings" and instrument.device.protocol.needs_bulk_load):
        instrument.user.tell(await push(instrument, kind))
        return
    # With no edit buffer, only the edits are made again, on what the instrument has now.
    loads = buffer.loads
    heard = buffer.heard if buffer.heard.is_complete else await fetch(instrument, kind, buffer.address)
    if buffer.loads == loads:
        sound = buffer.edited
        patch = heard.with_changes(sound.original, sound.patch)
        buffer.now_holds(heard)
        buffer.replace_sound(replace(sound, patch=patch, is_on_instrument=True))
        back_up_before_first_edit(instrument, buffer)
        send_edits(instrument, buffer, buffer.waiting)
