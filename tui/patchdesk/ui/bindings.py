"""Actions and their keys: the defaults, the user's changes, and the Textual bindings that come of them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from textual.binding import Binding

from patchdesk.errors import FileError
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

EVERYWHERE = "everywhere"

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

Handlers = dict[str, Callable[[], object]]
"""What a widget or a screen does for each action that means something there."""
Hint = tuple[str, str]
"""For the footer: the names of one or more actions, and a word for them."""


@dataclass(frozen=True)
class Action:
    """Something that a key, the palette or a click can do."""

    name: str
    """What users write in their settings, so it never changes."""
    keys: tuple[str, ...]
    text: str
    run: Callable[..., object] | None = None
    """Takes the app. A handler of the focused widget or its screen goes first."""
    place: str = EVERYWHERE
    topic: str = ""
    synonyms: str = ""
    """Other words by which the palette and the help find it."""
    local_keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """Further keys in some places, where they go before those of other actions, but not before the user's."""
    yields_keys: bool = False
    """Its keys are newer than release 0.1, so it quietly gives up one that the settings use for another."""

    def meets(self, other: "Action") -> bool:
        """Whether both can be wanted in one place, so that they need different keys."""
        return self.place == other.place or EVERYWHERE in (self.place, other.place)


class KeyTarget:
    """A widget or a screen at which actions are aimed while the focus is in it."""

    @property
    def places(self) -> tuple[str, ...]:
        """The places of the table of actions whose keys work here."""
        return ()

    def handlers(self) -> Handlers:
        return {}

    def hints(self) -> list[Hint]:
        """The actions for the footer, most useful first."""
        return []

    def about(self) -> str:
        """A word on what the cursor is on, for the status line."""
        return ""


class Keymap:
    """The keys of each action, after the changes in the user's `[keys]`."""

    def __init__(self, actions: Sequence[Action], changes: Table) -> None:
        self.actions = {action.name: action for action in actions}
        self.keys = {action.name: action.keys for action in actions}
        self.problems: list[str] = []
        self.changed = changed = [name for name in changes if self._change(changes, name)]
        """The actions whose keys are the user's own."""
        for name in changed:
            for other in self._rivals(name):
                if shared := [key for key in self.keys[name] if key in self.keys[other]]:
                    reason = f"'{shared[0]}' is a key of both {name} and {other}. Give {other} another."
                    if other in changed or not self.actions[other].yields_keys:
                        self.problems.append(str(changes.error(reason, name)))
                    self.keys[other] = tuple(key for key in self.keys[other] if key not in shared)
        own = {key for name in changed for key in self.keys[name]}
        # For each key, what it does in which place. The first that fits counts.
        self._uses: dict[str, list[tuple[str, Action]]] = {}
        for action in actions:
            for place, keys in action.local_keys.items():
                for key in keys:
                    if key not in own:
                        self._uses.setdefault(key, []).append((place, action))
        for action in actions:
            for key in self.keys[action.name]:
                self._uses.setdefault(key, []).append((action.place, action))

    def action(self, key: str, places: Sequence[str] = ()) -> Action | None:
        """Returns what the key does in these places."""
        return next((one for place, one in self._uses.get(key, ()) if place in (EVERYWHERE, *places)), None)

    def keys_in(self, name: str, places: Sequence[str] = ()) -> list[str]:
        """Returns the keys that run an action in these places."""
        action = self.actions[name]
        local = [key for place in places for key in action.local_keys.get(place, ())]
        keys = dict.fromkeys([*local, *self.keys[name]])
        return [key for key in keys if self.action(key, (*places, action.place)) is action]

    def label(self, name: str, places: Sequence[str] = ()) -> str:
        """Returns an action's first key, as the footer and messages write it."""
        return key_label(keys[0]) if (keys := self.keys_in(name, places)) else f":{name}"

    def bindings(self) -> Iterator[Binding]:
        for key, uses in self._uses.items():
            for name in dict.fromkeys(action.name for _, action in uses):
                yield self.binding(name, key)

    def binding(self, name: str, key: str) -> Binding:
        """Returns the binding of one key. It has priority, which saves the key a trip through the widgets."""
        text = self.actions[name].text if name else ""
        binding = Binding(
            key.replace(",", "comma"), f"key({name!r}, {key!r})", text, priority=True, id=name or None
        )
        return next(iter(Binding.make_bindings([binding])))

    def mode_binding(self, key: str) -> Binding:
        """Returns the binding by which a key that may have no action reaches a `KeyMode`."""
        return self.binding("", key)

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


def key_label(key: str) -> str:
    return "+".join(_LABELS.get(part, part) for part in key.split("+")) if len(key) > 1 else key
