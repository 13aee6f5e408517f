"""The footer: the keys that matter most where the focus is, as many as fit."""

from dataclasses import replace
from functools import partial

from textual.binding import Binding
from textual.screen import Screen
from textual.widgets import Footer

from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import Hint, Keymap
from patchdesk.ui.spans import cells

_ALWAYS = [("palette", "commands"), ("help", "help")]
# These get room first wherever they are offered, as nobody would guess them.
_FAVOURED = ("store", "library")


class HintFooter(Footer):
    """Textual's footer, which is built anew only when it would show something else."""

    app: BaseApp
    _shown: object = None

    def bindings_changed(self, screen: Screen[object]) -> None:
        self.app.after_waiting_keys(partial(self.call_next, self._follow, screen))

    def _follow(self, screen: Screen[object]) -> None:
        shown = [active.binding for active in screen.active_bindings.values()]
        if shown != self._shown and screen.is_active:
            self._shown = shown
            super().bindings_changed(screen)


def hint_bindings(keymap: Keymap, hints: list[Hint], places: tuple[str, ...], width: int) -> list[Binding]:
    """Returns a binding for each hint that fits. The palette and the help always do."""
    fitting: dict[str, Binding] = {}
    for names, word in [*_ALWAYS, *sorted(hints, key=lambda hint: hint[0] not in _FAVOURED)]:
        name = names.split()[-1]
        first, *others = (keymap.label(one, places) for one in names.split())
        modifier = first[: first.rfind("+", 0, -1) + 1]
        label = first + "".join(other.removeprefix(modifier) for other in others)
        keys, size = keymap.keys_in(name, places), cells(f" {label} {word} ")
        if keys and size <= width and name not in fitting:
            width -= size
            binding = keymap.binding(name, keys[0])
            fitting[name] = replace(binding, key_display=label, description=word, show=True)
    in_order = dict.fromkeys(names.split()[-1] for names, _ in [*hints, *_ALWAYS])
    return [fitting[name] for name in in_order if name in fitting]
