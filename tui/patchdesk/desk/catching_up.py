"""What the desk does when an instrument answers for the first time, or again."""

from dataclasses import replace
from functools import partial

from patchdesk.desk.buffer import Buffer, Sound
from patchdesk.desk.editing import set_value
from patchdesk.desk.instrument import Instrument, Notice
from patchdesk.desk.loading import read_again
from patchdesk.desk.reading import is_readable, playing_kind, read_values, refresh
from patchdesk.desk.sending import push
from patchdesk.model.patch import Patch


async def catch_up(instrument: Instrument) -> None:
    """It may have been switched off meanwhile, so all that was known of it is in doubt."""
    device, link, links = instrument.device, instrument.linked(), instrument.device.links
    edited = [buffer for buffer in instrument.buffers if _forget(buffer)]
    if edited:
        names = " and ".join(buffer.kind.name for buffer in edited)
        text = f"The {instrument.name} is connected, and may not have your {names} edits."
        send, read = partial(_send, instrument, edited), partial(_read, instrument, edited)
        instrument.notify(Notice("edits", text, send, read, yes="send them", no="read the instrument"))
    playing = playing_kind(instrument)
    if playing and is_readable(instrument, playing):
        instrument.buffer(playing).is_wanted = True
        with instrument.working(f"Reading the {playing.name}"):
            await refresh(instrument, playing)
    elif playing and not playing.is_controls and not edited:
        link.connection.press("dump")
    await read_values(
        instrument, links.reports_edits, *links.selected, "" if link.family.confirms else links.channel
    )
    if instrument.setting(links.reports_edits) == 0:
        switch = device.parameter(links.reports_edits)

        async def switch_on() -> None:
            await refresh(instrument, device.kinds[switch.kind])
            set_value(instrument, [switch], 1)

        text = f"{switch.name} is off, so panel edits do not show."
        instrument.notices += (Notice("reports", text, switch_on, yes="switch it on"),)
    if link.worker.looped:
        instrument.notify(
            Notice("loop", f"What is sent to {link.connection.name} comes back: there is a MIDI loop.")
        )


def _forget(buffer: Buffer) -> bool:
    """Returns whether it has edits, which stay on show but are no longer taken to be on the instrument."""
    sound = replace(buffer.sound, patch=buffer.aside or buffer.patch)
    has_edits = sound.is_on_instrument and bool(sound.edits) and sound.patch.is_complete
    if sound.is_on_instrument:
        buffer.replace_sound(
            replace(sound, is_on_instrument=False) if has_edits else Sound.unknown(buffer.kind)
        )
    buffer.heard, buffer.selected, buffer.is_wanted = Patch.unknown(buffer.kind), None, False
    return has_edits


async def _send(instrument: Instrument, buffers: list[Buffer]) -> None:
    for buffer in buffers:
        instrument.user.tell(await push(instrument, buffer.kind))


async def _read(instrument: Instrument, buffers: list[Buffer]) -> None:
    for buffer in buffers:
        await read_again(instrument, buffer.kind)
