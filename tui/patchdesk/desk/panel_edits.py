"""Takes edits and dumps from the panel into a buffer."""

import asyncio
from collections.abc import Callable

from patchdesk.desk.buffer import Buffer, Sound
from patchdesk.desk.history import Step
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import adopt_settings, reread_later, take_in
from patchdesk.desk.safekeeping import back_up_edits_soon
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import with_content
from patchdesk.protocols.events import Content, Data
from patchdesk.protocols.knobs import Turn, knob_turn

# A report from the panel may wait this long behind a reply.
CROSSING = 2.0


def may_have_crossed(instrument: Instrument, buffer: Buffer) -> bool:
    """Whether the desk has sent something so lately that only the instrument knows which came last."""
    is_recent = asyncio.get_running_loop().time() - instrument.last_edit < CROSSING
    return is_recent or buffer.is_sending or bool(instrument.linked().worker.waiting_keys())


def take_edit(instrument: Instrument, buffer: Buffer, edit: Callable[[Patch], Patch]) -> None:
    before, heard, now = buffer.sound, buffer.heard, asyncio.get_running_loop().time()
    buffer.heard = edit(heard)
    changes = heard.changes_to(buffer.heard)
    buffer.edited_at.update(dict.fromkeys(changes, now))
    if before.is_on_instrument:
        original = before.original
        if not original.is_all_known:
            # What was not known before, such as an answer that comes too late, is no edit.
            original = edit(Patch.unknown(buffer.kind)).overlaid(original)
        patch = buffer.heard if before.patch is heard else edit(before.patch)
        buffer.sound = before.with_patches(patch, original)
        buffer.aside = buffer.aside and edit(buffer.aside)
        undoable = [one for one in changes if not one.read_only and before.patch.value(one) is not None]
        if undoable:
            first = undoable[0]
            step = Step(first.title, before, buffer.sound, gesture=("panel", first), time=now)
            instrument.history.record(step)
    has_crossed = may_have_crossed(instrument, buffer)
    for change in changes:
        if change.rereads or has_crossed:
            reread_later(instrument, buffer, [buffer.kind.block_at(change.offset)])
    adopt_settings(instrument, buffer)


def take_knob(instrument: Instrument, buffer: Buffer, controller: int, position: int) -> None:
    """Records a knob's controller. Where its meaning is in doubt, only what is read afterwards counts."""
    kind = buffer.kind
    # A panel that does not report its edits may have had a switch pressed since the patch was read.
    is_stale = instrument.setting(instrument.device.links.reports_edits) == 0
    turn = knob_turn(
        instrument.device, Patch.unknown(kind) if is_stale else buffer.heard, controller, position
    )
    if isinstance(turn, Turn):
        take_edit(instrument, buffer, lambda patch: patch.with_value(turn.parameter, turn.value))
        if not turn.is_exact:
            buffer.estimates |= {turn.parameter}
            reread_later(instrument, buffer, [kind.block_at(turn.parameter.offset)])
    elif turn:
        # The patch counts as touched, and an answer that is already on its way as out of date.
        buffer.edited_at.update(dict.fromkeys(turn.candidates, asyncio.get_running_loop().time()))
        blocks = dict.fromkeys(kind.block_at(one.offset) for one in (*turn.deciders, *turn.candidates))
        reread_later(instrument, buffer, list(blocks), step="a knob on the panel")


def take_dump(instrument: Instrument, buffer: Buffer, content: Content) -> None:
    """One message of what cannot be asked for. A file that is on show stays."""
    if isinstance(content, Data) and content.offset == 0:
        if buffer.sound.is_on_instrument:
            back_up_edits_soon(instrument, buffer)
            instrument.load(buffer, Sound.unknown(buffer.kind, buffer.selected), "a dump from the panel")
        buffer.withdraw()
        buffer.now_holds(Patch.unknown(buffer.kind))
    take_in(buffer, with_content(Patch.unknown(buffer.kind), content), since=None)
