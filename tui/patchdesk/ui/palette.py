"""The command palette, which lists the actions that mean something where the focus is."""

from functools import partial

from textual.app import ComposeResult
from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.content import Content
from textual.widgets import LoadingIndicator, OptionList

from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.bindings import Action, key_label
from patchdesk.ui.fuzzy import fit
from patchdesk.ui.modals.box import key_row
from patchdesk.ui.modals.picker import PICKER_KEYS, place_in_list
from patchdesk.ui.spans import Span, cells, left
from patchdesk.ui.widgets.lines import content_of

_WIDTH = 76
_MOST_HITS = 24


class ActionProvider(Provider):
    """Finds an action by its text, its name or its synonyms."""

    @property
    def app(self) -> BaseApp:  # type: ignore[override]
        app = super().app
        assert isinstance(app, BaseApp)
        return app

    async def discover(self) -> Hits:
        """Yields all actions, starting with those that the focused pane offers in the footer."""
        hints = next(filter(None, (target.hints() for target in self.app.key_targets(self.screen))), [])
        likely = {names: n for n, (names, _) in enumerate(hints) if names != "enter"}
        for action in sorted(self._actions(), key=lambda action: likely.get(action.name, len(hints))):
            yield DiscoveryHit(self._prompt(action), partial(self.app.act, action.name), action.text)

    async def search(self, query: str) -> Hits:
        scored = [
            (score, action)
            for action in self._actions()
            if (score := fit(query, action.text, f"{action.name} {action.synonyms}")) is not None
        ]
        for score, action in sorted(scored, key=lambda pair: -pair[0])[:_MOST_HITS]:
            yield Hit(score, self._prompt(action), partial(self.app.act, action.name), action.text)

    def _actions(self) -> list[Action]:
        actions = self.app.actions_on(self.screen)
        return [action for action in actions if action.topic != "Move" and not _is_only_a_key(action)]

    def _prompt(self, action: Action) -> Content:
        keys = " ".join(map(key_label, self.app.keymap.keys_in(action.name, self.app.places(self.screen))))
        width = min(_WIDTH, self.app.size.width) - 5
        return Content.assemble(left(action.text, width - cells(keys) - 1), (f" {keys}", "bold"))


def _is_only_a_key(action: Action) -> bool:
    return action.name[-1].isdigit() or action.name in ("zero", "minus")


class ActionPalette(CommandPalette):
    def __init__(self) -> None:
        super().__init__([ActionProvider], placeholder="Type a command")

    def compose(self) -> ComposeResult:
        yield from super().compose()
        yield key_row(lambda: PICKER_KEYS)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        place = place_in_list(event.option_index, event.option_list.option_count)
        self.query_one("#--container").border_subtitle = content_of([Span(place, "dim")]) if place else None

    def on_input_changed(self) -> None:
        self.query_one("#--container").border_subtitle = None

    def on_mount(self) -> None:
        self.query_one(LoadingIndicator).auto_refresh = None  # Nothing ticks at rest.
        self.query_one("#--container").border_title = "Commands"
