"""The top line: the instruments' tabs, and the current patch."""

from contextlib import suppress
from functools import partial

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import FileError
from patchdesk.ui.hearing import mismatch
from patchdesk.ui.spans import Line, Span, cells, clipped, spread, width_of
from patchdesk.ui.widgets.lines import Lines
from patchdesk.words import counted

LAMPS = {
    "online": ("●", "good"),
    "connecting": ("◐", "dim"),
    "silent": ("○", "error"),
    "offline": ("○", "dim"),
}
# What is kept for the patch, so that the tabs stay as they are while it is edited.
_PATCH_ROOM = 26


class Header(Lines):
    """Tabs that are short of room move closer together before they lose their names."""

    def draw(self, width: int, height: int) -> list[Line]:
        ways = (self._tabs(" {number} {name} {lamp} "), self._tabs(" {number} {name}{lamp}"))
        tabs = next((way for way in ways if width_of(way) + _PATCH_ROOM <= width), None)
        tabs = tabs or self._tabs(" {number}{lamp}")
        patch: Line = []
        with suppress(FileError):  # The page says what is wrong with the device file.
            buffer = self.app.subject
            facts, room = _facts(self.app.instrument, buffer), width - width_of(tabs) - 2
            if len(facts) > 2 and cells(_name(buffer)) + width_of(facts) > room:
                facts = _facts(self.app.instrument, buffer, with_edits=False)
            while facts and width_of(facts) > room:
                del facts[:2]
            patch = [Span(clipped(_name(buffer), room - width_of(facts)), "strong"), *facts, Span(" ")]
        return [spread(tabs, patch, width)]

    def _tabs(self, form: str) -> Line:
        line = []
        before, _, after = form.partition("{lamp}")
        for number, instrument in enumerate(self.app.desk.instruments, 1):
            click, name = partial(self.app.show, instrument), clipped(instrument.name, 16)
            lamp, style = LAMPS[instrument.status]
            if instrument is self.app.instrument:
                # A lone instrument has no key: digits type values.
                title = f"{number} {name}" if len(self.app.desk.instruments) > 1 else name
                line.append(Span(f" {title} {lamp} ", "cursor", click))
            else:
                text = before.format(number=number, name=name)
                line += [Span(text, "dim", click), Span(lamp + after, style, click)]
        return line


def _name(buffer: Buffer) -> str:
    sound = buffer.sound
    name = buffer.kind.name if sound.patch.name is None else sound.patch.name
    return f"{sound.slot.label} {name}" if sound.slot and not sound.source else name


def _facts(instrument: Instrument, buffer: Buffer, *, with_edits: bool = True) -> Line:
    """Returns what there is to say about the patch. What matters most comes last, and is the last to go."""
    sound = buffer.sound
    facts = []
    if with_edits and (edits := sound.edits):
        facts.append(Span(counted(len(edits), "edit"), "edited"))
    if sound.flaws:
        facts.append(Span("damaged", "error"))
    if buffer.aside is not None:
        facts.append(Span("ORIGINAL", "key"))
    if unheard := mismatch(instrument, buffer):
        facts.append(Span(f"◆ {unheard.label}", "heading"))
    return [span for fact in facts for span in (Span(" · ", "dim"), fact)]
