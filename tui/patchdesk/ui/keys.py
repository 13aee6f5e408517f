"""Keys to actions: the defaults, the user's changes, and arrow keys that a slow link has split."""

import re
from collections.abc import Iterable, Sequence

from patchdesk.errors import FileError
from patchdesk.tomlfile import Table
from patchdesk.ui.action import EVERYWHERE, Action
from patchdesk.words import did_you_mean

_NAMED = r"(page)?(up|down)|left|right|home|end|insert|delete|backspace|enter|escape|tab|space|f[1-9]|f1[0-2]"
_KEY = re.compile(rf"\S|((alt|ctrl|shift)\+)*({_NAMED})|((alt|ctrl)\+)+[a-z0-9]")
_LABELS = {
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "escape": "esc",
    "pageup": "pgup",
    "pagedown": "pgdn",
}
_SPLIT_ENDS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end", "Z": "shift+tab"}
_SPLIT_NUMBERS = {"1": "home", "3": "delete", "4": "end", "5": "pageup", "6": "pagedown"}
# How long after Esc a `[` can still be the rest of an arrow key.
SPLIT_TIME = 0.6


def key_label(key: str) -> str:
    return "+".join(_LABELS.get(part, part) for part in key.split("+")) if len(key) > 1 else key


class Keymap:
    def __init__(self, actions: Sequence[Action], changes: Table) -> None:
        self.actions = {action.name: action for action in actions}
        self.keys = {action.name: action.keys for action in actions}
        self.problems: list[str] = []
        changed = [name for name in changes if self._change(changes, name)]
        for name in changed:
            for other in self._rivals(name):
                shared = [key for key in self.keys[name] if key in self.keys[other]]
                if shared:
                    reason = f"'{shared[0]}' is a key of both {name} and {other}. Give {other} another."
                    if other in changed or not self.actions[other].yields_keys:
                        self.problems.append(str(changes.error(reason, name)))
                    self.keys[other] = tuple(key for key in self.keys[other] if key not in shared)
        self._by_key: dict[str, list[Action]] = {}
        for action in actions:
            for key in self.keys[action.name]:
                self._by_key.setdefault(key, []).append(action)

    def action(self, key: str, places: Iterable[str]) -> Action | None:
        return next(
            (action for action in self._by_key.get(key, ()) if action.place in (EVERYWHERE, *places)), None
        )

    def label(self, name: str) -> str:
        """Its first key, as the footer and messages write it."""
        return key_label(self.keys[name][0]) if self.keys[name] else f":{name}"

    def _change(self, changes: Table, name: str) -> bool:
        try:
            if name not in self.actions:
                raise changes.error(f"there is no action '{name}'.{did_you_mean(name, self.actions)}", name)
            keys = tuple(key if len(key) == 1 else key.lower() for key in changes.many(name, str))
            if wrong := next((key for key in keys if not _KEY.fullmatch(key)), None):
                raise changes.error(
                    f'\'{wrong}\' is no key. Write "x", "X", "ctrl+x", "f2" or "pageup".', name
                )
        except FileError as error:
            self.problems.append(str(error))
            return False
        self.keys[name] = keys
        return True

    def _rivals(self, name: str) -> list[str]:
        mine = self.actions[name]
        return [other.name for other in self.actions.values() if other is not mine and mine.meets(other)]


class SplitArrows:
    """On a bad link an arrow key can arrive as Esc, `[` and a letter. That must not turn the page."""

    def __init__(self) -> None:
        self._held: list[str] = []
        self._escaped_at = -1e9

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def keys(self, key: str, now: float) -> list[str]:
        if self._held:
            number = "".join(self._held[1:])
            if (key.isdigit() or key == ";") and len(number) < 4:
                self._held.append(key)
                return []
            held, self._held = self._held, []
            if key in _SPLIT_ENDS:
                modifier = "shift+" if number.endswith(";2") else ""
                return [modifier + _SPLIT_ENDS[key]]
            if key == "R":  # A report of the cursor's position, which is no key.
                return []
            if key == "~":
                return [_SPLIT_NUMBERS[number]] if number in _SPLIT_NUMBERS else []
            return [*held, *self.keys(key, now)]
        follows_escape = now - self._escaped_at < SPLIT_TIME
        self._escaped_at = now if key == "escape" else -1e9
        if follows_escape and key in ("[", "O"):
            self._held = [key]
            return []
        return [key]

    def release(self) -> list[str]:
        """Nothing followed, so they were keys of their own."""
        held, self._held = self._held, []
        return held
