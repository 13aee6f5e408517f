"""Breeding: hear a few variations, pick the best, and get variations of that."""

from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.edit.morph import cancel_gesture, replace_values
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.blend import breed_patches
from patchdesk.ui.dialogs.shaper import Shaper
from patchdesk.ui.spans import Line, Span

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_STEPS = {"decrease": -1, "increase": 1}
_PERCENTAGES = {"down": -5, "up": 5}


class Breeder(Shaper):
    def __init__(self, stage: "Stage", patch: Patch) -> None:
        super().__init__(stage, "Breed", patch.kind)
        self._session = LongGesture()
        self._start = patch
        self._percentage = 25
        self._generation = 0
        self._cursor = 0
        self._patches = [patch]
        """The parent, and then its variations."""
        self._breed()

    def own_key(self, action: str) -> None:
        if action in _STEPS:
            self._hear((self._cursor + _STEPS[action]) % len(self._patches))
        elif action in _PERCENTAGES:
            self._percentage = max(5, min(100, self._percentage + _PERCENTAGES[action]))
        elif action == "enter":
            self._breed()
        elif action in ("back", "undo"):
            self.close()
            if action == "undo" or self._patches[self._cursor] == self._start:
                self.stage.do(cancel_gesture, self.instrument, self._start, self._session)
            self.tell_result(self._start, "that variation")

    def draw(self, width: int, height: int) -> list[Line]:
        row: Line = []
        for number in range(len(self._patches)):
            name, is_heard = str(number or "Parent"), number == self._cursor
            text, style = (f"[{name}]", "cursor") if is_heard else (f" {name} ", "text")
            row += [Span(text, style, partial(self._hear, number)), Span(" ")]
        changes = self._patches[0].changes_to(self._patches[self._cursor])
        corner = f"generation {self._generation}, next at {self._percentage}%"
        return self.strip(row, changes, width, corner)

    def own_hints(self) -> dict[str, str]:
        return {"increase": "hear", "enter": "breed", "down": "strength", "back": "keep", "undo": "cancel"}

    def _breed(self) -> None:
        """The parent before lends some of its values, so a lucky step is not all that is left of it."""
        stage, parent = self.stage, self._patches[self._cursor]
        other = self._patches[0] if self._cursor else None
        strength = self._percentage / 100
        brood = breed_patches(self.instrument.device, parent, other, strength, stage.rng, stage.bench.locks)
        if all(child == parent for child in brood):
            raise InputError("There are no variations: what could change is locked or switched off.")
        self._patches, self._cursor = [parent, *brood], 0
        self._generation += 1

    def _hear(self, number: int) -> None:
        self._cursor = number
        self.stage.do(replace_values, self.instrument, self._patches[number], "breeding", self._session)
        if not self.stage.desk.phrase_player.repeats:
            self.stage.do(self.stage.desk.phrase_player.play, self.instrument, if_able=True)
