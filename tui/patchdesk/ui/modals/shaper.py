"""The base class of the boxes for morphing and breeding."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from textual.widget import Widget

from patchdesk.desk.sync.send_patch import push
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.ui.actions import moving
from patchdesk.ui.actions.editing import how_to_hear
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.box import Box
from patchdesk.ui.spans import Line, Span, clipped
from patchdesk.ui.widgets.lines import DrawnLines
from patchdesk.ui.widgets.status import Status

# These do what they do without the box.
_PASSED_ON = (
    *("play", "panic", "repeat", "play_changes", "snapshot", "knob_down", "knob_up"),
    *("previous_page", "next_page", "page_up", "page_down", "previous_item", "next_item"),
)


class Shaper(Box):
    """A control that changes the whole sound. Enter keeps the result, and Esc puts `start` back.

    The page makes room for it, so that the values stay in sight.
    """

    app: DeskApp

    def __init__(self, title: str, start: Patch, result_name: str) -> None:
        super().__init__(title, width=100, classes="low")
        self.start = start
        self.instrument = self.app.instrument
        self._editor = self.app.editor
        self._result_name = result_name

    @property
    def patch(self) -> Patch:
        return self.instrument.buffer(self.start.kind).patch

    def control(self, width: int) -> Line:
        """Returns the box's first line."""
        raise NotImplementedError

    def summary(self) -> str:
        """Returns the words for the box's corner."""
        raise NotImplementedError

    def changes(self) -> list[Parameter]:
        return self.start.changes_to(self.patch)

    def finish(self, *, is_kept: bool) -> None:
        """Ends the change on the desk."""
        raise NotImplementedError

    def content(self) -> Iterator[Widget]:
        yield DrawnLines(self._draw, id="shaper")

    def handlers(self) -> Handlers:
        app, actions = self.app, self.app.keymap.actions
        behind: Handlers = {name: partial(run, app) for name in _PASSED_ON if (run := actions[name].run)}
        for target in reversed(list(app.key_targets(self._editor))):
            behind |= {name: run for name, run in target.handlers().items() if name in _PASSED_ON}
        return behind | {
            "send": partial(app.run_job, partial(push, self.instrument, self.start.kind)),
            "enter": partial(self.end, is_kept=True),
            "back": partial(moving.back, app) if self.instrument.jobs.is_busy else self.cancel,
        }

    def keys(self) -> list[tuple[str, str]]:
        hints: list[Hint] = [*self.hints(), ("enter", "keep"), ("back", "cancel")]
        if self.instrument.device.plays_notes:
            hints.append(("play", "play"))
        if how_to_hear(self.app, self.start.kind):
            hints.append(("send", "send"))
        return [("".join(map(self.app.keymap.label, names.split())), word) for names, word in hints]

    def cancel(self) -> None:
        self.end(is_kept=False)

    def end(self, *, is_kept: bool) -> None:
        self.close()
        self.finish(is_kept=is_kept)
        if self.patch == self.start:
            said = "The sound is as it was."
        else:
            said = f"Kept {self._result_name}. {self.app.keymap.label('undo')} takes it back."
        self.app.tell(f"{said} {how_to_hear(self.app, self.start.kind)}")

    def on_mount(self) -> None:
        self._editor.add_class("shaping")

    def on_unmount(self) -> None:
        self._editor.remove_class("shaping")

    def _draw(self, width: int, height: int) -> list[Line]:
        """Under the control stands how to hear it, or else where most of the changes are."""
        self.frame.styles.margin = (0, 0, self._editor.query_one(Status).line_count, 0)
        self.set_corner(self.summary())
        if advice := how_to_hear(self.app, self.start.kind):
            return [self.control(width), [Span(clipped(advice, width), "heading")]]
        depth = 1 if self.start.kind.prefix else 0
        places = Counter(change.path[depth] for change in self.changes())
        where = ", ".join(f"{count} in {place}" for place, count in places.most_common())
        return [self.control(width), [Span(clipped(f"Changes: {where or 'none yet'}", width), "dim")]]
