"""Breeding: hear a few variations, pick the best, and get variations of that."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import shaping
from patchdesk.desk.history import Session
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.blend import bred
from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.spans import Line, Span, left, under_cursor
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class Breeder(Dialog):
    def __init__(self, stage: "Stage", patch: Patch) -> None:
        super().__init__(stage, "Breed")
        self._instrument = stage.instrument
        self._session = Session()
        self._strength = 0.25
        self._generation = 0
        self._cursor = 0
        self._patches = [patch]
        self._next()

    def key(self, key: str) -> None:
        action = self.action_of(key)
        if action in ("up", "down"):
            self._hear(max(0, min(len(self._patches) - 1, self._cursor + (1 if action == "down" else -1))))
        elif action in ("decrease", "increase"):
            self._strength = max(0.05, min(1.0, self._strength + (0.05 if action == "increase" else -0.05)))
        elif action == "enter":
            self._next()
        elif action == "back":
            self.close()
        elif action in ("play", "panic", "repeat", "send", "snapshot"):
            self.stage.act(action)

    def draw(self, width: int, height: int) -> list[Line]:
        width, lines = min(width, 48), []
        for row, count in enumerate(self._counts):
            name = f"Variation {row}   {counted(count, 'value')} changed" if row else "The parent"
            line = [Span(left(name, width - 4), "text", partial(self._hear, row))]
            lines.append(under_cursor(line) if row == self._cursor else line)
        return self.box(
            lines[: height - 2], width, f"generation {self._generation}, strength {self._strength:.0%}"
        )

    def hints(self) -> list[tuple[str, str]]:
        words = {
            "down": "hear",
            "enter": "breed from it",
            "increase": "strength",
            "play": "play",
            "back": "keep it",
        }
        return self.action_hints(words | ({"send": "send"} if self._instrument.device.guide.write else {}))

    def _next(self) -> None:
        """The parent before lends some of its values, so a lucky step is not all that is left of it."""
        stage, parent = self.stage, self._patches[self._cursor]
        other = self._patches[0] if self._cursor else None
        self._patches = [
            parent,
            *bred(self._instrument.device, parent, other, self._strength, stage.rng, stage.bench.locks),
        ]
        self._counts = [len(parent.changes_to(patch)) for patch in self._patches]
        self._cursor, self._generation = 0, self._generation + 1

    def _hear(self, row: int) -> None:
        self._cursor = row
        self.stage.do(shaping.become, self._instrument, self._patches[row], "breeding", self._session)
        self.stage.do(self.stage.desk.audition.play, self._instrument, if_able=True)
