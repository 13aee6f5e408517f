"""A slider between the current patch and another."""

from functools import partial

from patchdesk.desk.edit.morph import end_morph, morph_to
from patchdesk.model.patch import Patch
from patchdesk.ui.actions.midi_learn import learn_for
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.shaper import Shaper
from patchdesk.ui.spans import Line, Slider, Span, cells, clipped
from patchdesk.words import counted

_STEP, _LARGE_STEP = 0.02, 0.1
_MOVES = {
    "decrease": -_STEP,
    "increase": _STEP,
    "decrease_more": -_LARGE_STEP,
    "increase_more": _LARGE_STEP,
    "first": -1.0,
    "last": 1.0,
}


class MorphBox(Shaper):
    """Moves the morph that is under way on the current instrument."""

    def __init__(self, start: Patch, other_name: str) -> None:
        super().__init__("Morph", start, "the morph")
        self._other_name = other_name.strip()
        self._slider = Slider(lambda: self._go_to, lambda steps: self._move(steps * _STEP))

    @property
    def position(self) -> float:
        morph = self.instrument.history.morph
        return morph.position if morph else 0.0

    def handlers(self) -> Handlers:
        moves: Handlers = {name: partial(self._move, by) for name, by in _MOVES.items()}
        return super().handlers() | moves | {"learn": partial(learn_for, self.app, None)}

    def hints(self) -> list[Hint]:
        return [("decrease increase", "morph"), ("learn", "bind a knob")]

    def control(self, width: int) -> Line:
        start, end = clipped(self.start.name or "Start", width // 5), clipped(self._other_name, width // 4)
        room = width - 2 - cells(start + end)
        knob = round(self.position * (room - 1))
        return [
            Span(f"{start} "),
            Span("━" * knob + "●", "bar", slider=self._slider),
            Span("─" * (room - knob - 1), "track", slider=self._slider),
            Span(f" {end}"),
        ]

    def summary(self) -> str:
        return f"{self.position:.0%}, {counted(len(self.changes()), 'value')} changed"

    def finish(self, *, is_kept: bool) -> None:
        self.app.client.do(end_morph, self.instrument, is_kept=is_kept)

    def _move(self, by: float) -> None:
        self._go_to(self.position + by)

    def _go_to(self, position: float) -> None:
        self.app.client.do(morph_to, self.instrument, position)
