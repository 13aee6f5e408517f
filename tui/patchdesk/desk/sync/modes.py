"""Brings an instrument into the mode that an edit needs, without losing what the mode it leaves holds."""

from collections.abc import Callable
from dataclasses import replace

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.context import Job
from patchdesk.desk.edit.autobackup import AutoBackup
from patchdesk.desk.edit.buffer import Buffer, Buffers, Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Notice
from patchdesk.desk.sync.read import back_up_playing
from patchdesk.errors import InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.protocols.families import family_of


def is_harmless(link_state: LinkState, mode: int) -> bool:
    """Whether entering the mode keeps the sound, as PLAY to EDIT does. Others may discard its edits."""
    return link_state.playing_kind in (None, link_state.family.kind_in(mode))


def _question(link_state: LinkState, mode: int) -> str:
    playing = link_state.playing_kind
    loss = f" That may discard its {playing.name} edits, which are saved to a file first." if playing else ""
    return f"Switch the {link_state.name} to {link_state.family.mode_name(mode)}?{loss}"


def offer(instrument: Instrument, mode: int, switch: Callable[[], Job]) -> None:
    """Puts up a notice that asks whether to change the mode. A yes runs `switch`."""
    instrument.notices.add(Notice("mode", _question(instrument.link_state, mode), switch, yes="switch"))


async def enter(instrument: Instrument, mode: int, *, agreed: bool = False) -> None:
    """Changes the mode. If that may discard edits, it asks first unless `agreed`, and backs them up."""
    link, playing = instrument.linked(), instrument.link_state.playing_kind
    if playing and not is_harmless(instrument.link_state, mode):
        if not agreed:
            await instrument.user.confirm(_question(instrument.link_state, mode))
        await instrument.buffer(playing).sync.finish_sending()
        await back_up_playing(instrument, playing)
    await link.enter_mode(mode)
    if playing and playing is not instrument.link_state.playing_kind:
        note_mode_left(instrument.autobackup, instrument.buffer(playing))
    instrument.notices.dismiss("mode")


async def enter_mode_of(instrument: Instrument, kind: Kind) -> None:
    """Enters the mode in which the kind's edit buffer can be read, selected or replaced."""
    mode = instrument.linked().family.mode_to_enter(kind, (), instrument.linked().unit.mode)
    if kind.has_buffer and mode is not None:
        await enter(instrument, mode)


def require_mode_of(link_state: LinkState, kind: Kind) -> None:
    """Raises InstrumentError if the panel has left the kind's mode. Call it just before sending."""
    if not link_state.is_in_reach(kind):
        raise InstrumentError(f"The {link_state.name}'s mode was changed meanwhile. Try again.")


def note_mode_left(autobackup: AutoBackup, buffer: Buffer) -> None:
    """Notes that the instrument has left this kind's mode, so that its edit buffer is unknown."""
    autobackup.save_edits_soon(buffer)
    if buffer.sound.is_on_instrument:
        edited = replace(buffer.edited, is_on_instrument=False)
        buffer.load(edited if edited.edits else Sound.unknown(buffer.kind, buffer.sync.selected))
    buffer.sync.forget()


def current_sequence(buffers: Buffers, kind: Kind) -> Slot | None:
    """Returns the selected song's slot of this kind. It cannot be asked: None until one is selected."""
    family = family_of(buffers.device)
    owner = family.song_kind(kind)
    song = buffers[owner].sync.selected if owner else None
    return family.slot_for_song(kind, song) if song else None
