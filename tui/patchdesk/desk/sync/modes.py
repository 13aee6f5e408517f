"""Brings a Korg into the mode that an edit needs, without losing what the mode it leaves holds."""

from dataclasses import replace

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.edit.buffer import Buffer, Buffers, Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import back_up_playing
from patchdesk.errors import InstrumentError
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.protocols.families import family_of


def is_harmless(link_state: LinkState, mode: int) -> bool:
    """Going from PLAY to EDIT keeps the sound. Leaving a sound's modes may discard its edits."""
    return link_state.playing_kind in (None, link_state.family.kind_in(mode))


def mode_question(link_state: LinkState, mode: int) -> str:
    playing = link_state.playing_kind
    loss = f" That may discard its {playing.name} edits, which are saved to a file first." if playing else ""
    return f"Switch the {link_state.name} to {link_state.family.mode_name(mode)}?{loss}"


async def enter(instrument: Instrument, mode: int, *, agreed: bool = False) -> None:
    link, playing = instrument.linked(), instrument.link_state.playing_kind
    if playing and not is_harmless(instrument.link_state, mode):
        if not agreed:
            await instrument.user.confirm(mode_question(instrument.link_state, mode))
        await instrument.buffer(playing).sync.finish_sending()
        await back_up_playing(instrument, playing)
    await link.enter_mode(mode)
    if playing and playing is not instrument.link_state.playing_kind:
        note_mode_left(instrument, instrument.buffer(playing))
    instrument.notices.dismiss("mode")


async def enter_mode_of(instrument: Instrument, kind: Kind) -> None:
    """For reading, selecting or replacing its edit buffer."""
    mode = instrument.linked().family.mode_to_enter(kind, (), instrument.linked().unit.mode)
    if kind.has_buffer and mode is not None:
        await enter(instrument, mode)


def require_mode_of(link_state: LinkState, kind: Kind) -> None:
    """For just before sending: the panel may have been used since the mode was entered."""
    if not link_state.is_in_reach(kind):
        raise InstrumentError(f"The {link_state.name}'s mode was changed meanwhile. Try again.")


def note_mode_left(instrument: Instrument, buffer: Buffer) -> None:
    """The instrument has left this kind's mode, so nobody knows what its edit buffer holds now."""
    instrument.autobackup.save_edits_soon(buffer)
    if buffer.sound.is_on_instrument:
        edited = replace(buffer.edited, is_on_instrument=False)
        buffer.load(edited if edited.edits else Sound.unknown(buffer.kind, buffer.sync.selected))
    buffer.sync.forget()


def current_sequence(buffers: Buffers, kind: Kind) -> Slot | None:
    """The selected song's slot of this kind. It cannot be asked, so None until a selection is seen."""
    family = family_of(buffers.device)
    owner = family.song_kind(kind)
    song = buffers[owner].sync.selected if owner else None
    return family.slot_for_song(kind, song) if song else None
