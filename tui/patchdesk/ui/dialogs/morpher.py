"""A slider between the patch on show and another."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import shaping
from patchdesk.model.patch import Patch
from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.spans import Line, Span, clipped, spread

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


class Morpher(Dialog):
    def __init__(self, stage: "Stage", other: Patch, name: str) -> None:
        super().__init__(stage, "Morph")
        self._instrument = stage.instrument
        self._name = name
        stage.do(shaping.start_morph, self._instrument, other, stage.bench.locks)

    def key(self, key: str) -> None:
        stage, instrument, action = self.stage, self._instrument, self.action_of(key)
        if action in _MOVES and instrument.morph:
            stage.do(shaping.morph_to, instrument, instrument.morph.position + _MOVES[action])
        elif action == "learn":
            stage.run(partial(stage.desk.remote.learn, instrument, None), yields=True)
        elif action == "back" and instrument.is_busy:
            stage.act("back")
        elif action in ("back", "enter"):
            self.close()
            if action == "back":
                stage.do(shaping.morph_to, instrument, 0)
            stage.do(setattr, instrument, "morph", None)
        elif action in ("play", "panic", "repeat", "send"):
            stage.act(action)

    def draw(self, width: int, height: int) -> list[Line]:
        morph, width = self._instrument.morph, min(width, 60)
        position, room = morph.position if morph else 0, width - 4
        filled = round(position * (room - 1))
        names = (
            [Span(clipped(morph.start.name or "" if morph else "", room // 2 - 1))],
            [Span(clipped(self._name, room // 2 - 1))],
        )
        slider = [Span("━" * filled + "●", "bar"), Span("─" * (room - 1 - filled), "track")]
        return self.box([spread(*names, room), slider], width, f"{position:.0%}")

    def hints(self) -> list[tuple[str, str]]:
        words = {
            "increase": "morph",
            "play": "play",
            "learn": "bind a knob",
            "enter": "keep",
            "back": "cancel",
        }
        return self.action_hints(words | ({"send": "send"} if self._instrument.device.guide.write else {}))
