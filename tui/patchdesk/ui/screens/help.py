"""The help: every action and its keys, with those of the focused pane first."""

from collections.abc import Iterator

from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Input

from patchdesk.ui.bindings import Action, Handlers, key_label
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span, left, wrapped

MARKS = (
    ("•", "differs from the original"),
    ("◆", "waits for a write: the instrument does not have it yet"),
    ("≈", "estimated from a knob's controller, until the knob rests"),
    ("?", "a value that has not been read, or a name remembered from an earlier run"),
    ("★ ▶", "a favourite; the selected patch"),
    ("● ○", "connected; not connected, or not answering"),
)
_KEYS_WIDTH = 20


class Help(Reader):
    """The key for find opens a line on which to search it."""

    AUTO_FOCUS = ""

    def __init__(self, behind: Screen[object]) -> None:
        super().__init__("Help", self._lines)
        self._search = Input(placeholder="Search the help", compact=True)
        self._search.display = False
        self._topics = self._topics_for(behind)

    def content(self) -> Iterator[Widget]:
        yield self._search
        yield from super().content()

    def keys(self) -> list[tuple[str, str]]:
        return [(self.app.keymap.label("find"), "search"), *super().keys()]

    def handlers(self) -> Handlers:
        return super().handlers() | {"find": self._start_search}

    def on_input_changed(self) -> None:
        self.text.reload()

    def _start_search(self) -> None:
        self._search.display = True
        self.set_focus(self._search)

    def _topics_for(self, screen: Screen[object]) -> dict[str, list[tuple[str, str, str]]]:
        """Returns the rows of each topic: keys, text, and further words to be found by."""
        keymap, places = self.app.keymap, self.app.places(screen)
        topics: dict[str, list[tuple[str, str, str]]] = {}

        def add(topic: str, action: Action, places: tuple[str, ...]) -> None:
            keys, text = " ".join(map(key_label, keymap.keys_in(action.name, places))), action.text
            family, _, number = action.name.rpartition("_")
            if number == "1":
                last = max(name for name in keymap.actions if name.rpartition("_")[0] == family)
                keys, text = f"{keys} … {keymap.label(last)}", f"{text} to {last[-1]}"
            if number == "1" or not number.isdigit():
                topics.setdefault(topic, []).append(
                    (keys or "(palette)", text, f"{action.name} {action.synonyms}")
                )

        pane = next(self.app.key_targets(screen))
        here = [action for action in self.app.actions_on(screen) if action.name in pane.handlers()]
        own = [action for action in keymap.actions.values() if action.place in places]
        first = own[0].topic if own else "Here"
        # What only this pane has comes first, and moving last.
        listed = dict.fromkeys([*own, *sorted(here, key=lambda action: action.topic == "Move")])
        for action in listed:
            add(first, action, places)
        for action in keymap.actions.values():
            if action not in listed:
                add(action.topic, action, ())
        return topics | {"Marks": [(mark, text, "") for mark, text in MARKS]}

    def _lines(self, width: int) -> list[Line]:
        words = self._search.value.lower().split()
        lines: list[Line] = []
        for topic, rows in self._topics.items():
            found = [row for row in rows if all(word in " ".join(row).lower() for word in words)]
            lines += [[], [Span(topic, "heading")]] if found else []
            for keys, text, _ in found:
                for n, part in enumerate(wrapped(text, width - _KEYS_WIDTH)):
                    lines.append([Span(left("" if n else f"  {keys}", _KEYS_WIDTH), "key"), Span(part)])
        return lines[1:] or [[Span("Nothing matches.", "dim")]]
