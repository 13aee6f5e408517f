"""The instruments' tabs, and the patch on show."""

from functools import partial

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.ui.spans import Line, Span, clipped, spread, width_of
from patchdesk.ui.stage import Stage
from patchdesk.words import counted

LAMPS = {
    "online": ("●", "good"),
    "connecting": ("◐", "dim"),
    "silent": ("○", "error"),
    "offline": ("○", "dim"),
}
# What is kept for the patch, so that the tabs stay as they are while it is edited.
_PATCH_ROOM = 36


def top_bar(stage: Stage, width: int, *, with_patch: bool = True) -> Line:
    facts = _facts(stage.bench.subject) if with_patch else []
    name = _name(stage.bench.subject) if with_patch else ""
    tabs = _tabs(stage, named=True)
    if width_of(tabs) + _PATCH_ROOM > width:
        tabs = _tabs(stage, named=False)
    room = width - width_of(tabs) - width_of(facts) - 2
    return spread(tabs, [Span(clipped(name, room), "strong"), *facts, Span(" ")], width)


def _tabs(stage: Stage, *, named: bool) -> Line:
    line = []
    for number, instrument in enumerate(stage.desk.instruments, 1):
        is_shown, click = instrument is stage.instrument, partial(stage.show, instrument)
        lamp, style = LAMPS[instrument.status]
        text = f" {number} {clipped(instrument.name, 16)} " if named or is_shown else f" {number}"
        if is_shown:
            line += [Span(f"{text}{lamp} ", "cursor", click), Span("" if named else " ")]
        else:
            line += [Span(text, "dim", click), Span(f"{lamp} " if named else lamp, style, click)]
    return line


def _name(buffer: Buffer) -> str:
    sound = buffer.sound
    name = sound.patch.name
    if name is None:
        is_unread = sound.patch.is_unknown and not buffer.kind.is_controls
        name = f"{buffer.kind.name} not read" if is_unread else buffer.kind.name
    return f"{sound.slot.label} {name}" if sound.slot and not sound.source else name


def _facts(buffer: Buffer) -> Line:
    sound = buffer.sound
    held = [parameter for parameter in buffer.unsent if parameter not in buffer.sync.unplanned]
    facts = []
    if buffer.aside is not None:
        facts.append(Span("ORIGINAL", "key"))
    if edits := sound.edits:
        facts.append(Span(counted(len(edits), "edit"), "edited"))
    if held and not buffer.sync.is_sending:
        facts.append(Span(f"◆ {len(held)} waiting", "error"))
    if not sound.is_on_instrument:
        facts.append(Span("not sent", "heading"))
    if sound.flaws:
        facts.append(Span("damaged", "error"))
    return [span for fact in facts for span in (Span(" · ", "dim"), fact)]
