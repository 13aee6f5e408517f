"""A slider between the patch on show and another."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.edit.morph import end_morph, morph_to, start_morph
from patchdesk.model.patch import Patch
from patchdesk.ui.dialogs.shaper import Shaper
from patchdesk.ui.spans import Line, Span, cells, clipped
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_MOVES = {
    "decrease": -0.02,
    "increase": 0.02,
    "decrease_more": -0.1,
    "increase_more": 0.1,
    "first": -1.0,
    "last": 1.0,
}


class Morpher(Shaper):
    def __init__(self, stage: "Stage", other: Patch, name: str) -> None:
        super().__init__(stage, "Morph", other.kind)
        stage.do(start_morph, self.instrument, other, stage.bench.locks)
        self._start = self.instrument.buffer(other.kind).patch
        self._name = name.strip()

    @property
    def _position(self) -> float:
        morph = self.instrument.history.morph
        return morph.position if morph else 0.0

    def own_key(self, action: str) -> None:
        stage, instrument = self.stage, self.instrument
        if action in _MOVES:
            self._go_to(self._position + _MOVES[action])
        elif action == "learn":
            stage.run(partial(stage.desk.midi_learn.learn, instrument, None), yields=True)
        elif action in ("back", "enter"):
            self.close()
            stage.do(end_morph, instrument, is_kept=action == "enter")
            self.tell_result(self._start, "the morph")

    def draw(self, width: int, height: int) -> list[Line]:
        start, end = clipped(self._start.name or "Start", width // 5), clipped(self._name, width // 4)
        room = width - 6 - cells(start + end)
        knob = round(self._position * (room - 1))
        track = "━" * knob + "●" + "─" * (room - knob - 1)
        slider = [
            Span(char, "bar" if x <= knob else "track", partial(self._go_to, x / (room - 1)))
            for x, char in enumerate(track)
        ]
        changes = self._start.changes_to(self.instrument.buffer(self.kind).patch)
        gist = f"{self._position:.0%}, {counted(len(changes), 'value')} changed"
        return self.strip([Span(f"{start} "), *slider, Span(f" {end}")], changes, width, gist)

    def own_hints(self) -> dict[str, str]:
        return {"increase": "morph", "enter": "keep", "back": "cancel", "learn": "bind a knob"}

    def _go_to(self, position: float) -> None:
        self.stage.do(morph_to, self.instrument, position)
