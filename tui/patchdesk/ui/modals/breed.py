"""Breeding: hear a few variations, pick the best, and get variations of that."""

from functools import partial

from patchdesk.desk.edit.morph import cancel_gesture, replace_values
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.blend import breed_patches
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.shaper import Shaper
from patchdesk.ui.spans import Line, Span


class BreedBox(Shaper):
    def __init__(self, start: Patch) -> None:
        super().__init__("Breed", start, "that variation")
        self._gesture = LongGesture()
        self._percentage = 25
        self._generation = 0
        self._chosen = 0
        self._patches = [start]
        """The parent, and then its variations."""
        self._breed()

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "decrease": partial(self._hear, self._chosen - 1),
            "increase": partial(self._hear, self._chosen + 1),
            "down": partial(self._strengthen, -5),
            "up": partial(self._strengthen, 5),
            "breed": self._breed,
            "undo": self.cancel,
        }

    def hints(self) -> list[Hint]:
        return [("decrease increase", "hear"), ("breed", "breed from it"), ("up down", "strength")]

    def control(self, width: int) -> Line:
        line: Line = []
        for number in range(len(self._patches)):
            name = str(number or "Parent")
            text, style = (f"[{name}]", "cursor") if number == self._chosen else (f" {name} ", "text")
            line += [Span(text, style, partial(self._hear, number)), Span(" ")]
        return line

    def summary(self) -> str:
        return f"generation {self._generation}, next at {self._percentage}%"

    def changes(self) -> list[Parameter]:
        return self._patches[0].changes_to(self._patches[self._chosen])

    def finish(self, *, is_kept: bool) -> None:
        if not is_kept or self._patches[self._chosen] == self.start:
            self.app.client.do(cancel_gesture, self.instrument, self.start, self._gesture)

    def _strengthen(self, by: int) -> None:
        self._percentage = max(5, min(100, self._percentage + by))

    def _breed(self) -> None:
        """Makes variations of the chosen patch, crossed with its parent."""
        app, parent = self.app, self._patches[self._chosen]
        other = self._patches[0] if self._chosen else None
        strength, locks = self._percentage / 100, app.editor.state.locks
        children = breed_patches(self.instrument.device, parent, other, strength, app.rng, locks)
        if all(child == parent for child in children):
            raise InputError("There are no variations: what could change is locked or switched off.")
        self._patches, self._chosen = [parent, *children], 0
        self._generation += 1

    def _hear(self, number: int) -> None:
        do, player = self.app.client.do, self.app.desk.phrase_player
        self._chosen = number % len(self._patches)
        do(replace_values, self.instrument, self._patches[self._chosen], "breeding", self._gesture)
        if not player.repeats:
            do(player.play, self.instrument, if_able=True)
