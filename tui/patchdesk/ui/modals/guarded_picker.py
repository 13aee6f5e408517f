"""A picker for a choice that the user could not have expected."""

from collections.abc import Callable

from patchdesk.ui.modals.picker import Picker


class GuardedPicker(Picker):
    """It takes a choice only once the terminal has drawn it, and so ignores an Enter typed ahead."""

    _is_drawn = False

    def on_resize(self) -> None:
        self._is_drawn = self._is_drawn and not self.app.is_too_small
        self.app.when_drawn(self, self._allow_choice)

    def close_and(self, action: Callable[[], object]) -> None:
        if self._is_drawn or action == self.cancel:
            super().close_and(action)

    def _allow_choice(self) -> None:
        self._is_drawn = not self.app.is_too_small
