"""What all views of a page share: changing, typing and marking the parameter under the cursor."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.model.page import Page
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.groups import is_under
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Line, Span

if TYPE_CHECKING:
    from patchdesk.ui.bench import Bench

UNKNOWN = "?"


class View(Rows):
    places: tuple[str, ...] = ("page",)

    def __init__(self, bench: "Bench", page: Page) -> None:
        self.bench = bench
        self.stage = bench.stage
        self.instrument = bench.instrument
        self.device = bench.device
        self.page = page

    @property
    @abstractmethod
    def parameter(self) -> Parameter | None:
        """The one under the cursor."""

    @abstractmethod
    def go_to(self, parameter: Parameter) -> bool:
        """Puts the cursor on it, if it is on this page."""

    @property
    def kind(self) -> Kind:
        return self.device.kinds[self.page.kind]

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return (self.kind,)

    @property
    def targets(self) -> list[Parameter]:
        """What a change of value acts on."""
        parameter, together = self.parameter, self.bench.together
        if parameter is None:
            return []
        if not together:
            return [parameter]
        from patchdesk.model.shaping.sections import matching_parameters

        return matching_parameters(self.device, parameter, together)

    def go_to_twin(self, parameter: Parameter) -> None:
        """Goes to the same parameter of another tone, if this page has it."""

    def hear_key(self, note: int) -> None:
        """A key was struck on the instrument."""

    def corner(self) -> Line:
        return []

    def buffer(self, parameter: Parameter) -> Buffer:
        return self.instrument.buffer(parameter.kind)

    def text(self, parameter: Parameter) -> str:
        buffer = self.buffer(parameter)
        text = "…" if parameter.action else buffer.patch.text(parameter)
        if text is None:
            return UNKNOWN
        return f"≈{text}" if parameter in buffer.sync.estimates else text

    def mark(self, parameter: Parameter) -> Span:
        """◆ waits for a write, and • differs from the original."""
        buffer = self.buffer(parameter)
        value = buffer.patch.value(parameter)
        if value is None or buffer.kind.is_controls:
            return Span(" ")
        is_on_its_way = buffer.sync.is_sending or parameter in buffer.sync.unplanned or parameter.read_only
        if (
            buffer.sound.is_on_instrument
            and buffer.sync.on_device.value(parameter) != value
            and not is_on_its_way
        ):
            return Span("◆", "error")
        return Span("•", "edited") if buffer.sound.original.value(parameter) != value else Span(" ")

    def tie(self, parameter: Parameter) -> str:
        """# is locked against mutating, and & changes together with its twins."""
        if is_under(parameter.id, self.bench.locks):
            return "#"
        return "&" if is_under(parameter.id, self.bench.together) else " "

    def hints(self) -> list[Hint]:
        buffer = self.bench.subject
        hints = [("decrease increase", "change"), *self.own_hints(), *_HINTS]
        if not buffer.sound.is_on_instrument or (buffer.sync.blocked and buffer.unsent):
            return [("send", "send"), *hints]
        if buffer.patch.is_unknown and self.instrument.link and not buffer.kind.is_controls:
            return [("read", "read"), *hints]
        return hints

    def own_hints(self) -> list[Hint]:
        return [("enter", "type")]

    def about(self) -> str:
        return self.about_parameter(self.parameter) if self.parameter else ""

    def about_parameter(self, parameter: Parameter) -> str:
        buffer, mark = self.buffer(parameter), self.mark(parameter).text
        if mark == "◆":
            reason = buffer.sync.blocked.get(parameter)
            waits = f"◆ Waits for a write ({self.stage.keymap.label('send')})"
            return f"{waits}: {reason}." if reason else f"{waits}."
        if other := buffer.patch.unmet(parameter.when):
            return f"{parameter.title} has no effect while {other.title} is {buffer.patch.text(other)}."
        was = buffer.sound.original.text(parameter) if mark == "•" else None
        values = parameter.note or buffer.patch.scale(parameter).describe()
        locked = "locked" if self.tie(parameter) == "#" else None
        return " · ".join(filter(None, [parameter.id, was and f"was {was}", locked, values]))

    def change(self, steps: int, *, large: bool = False) -> None:
        if targets := self.targets:
            self.stage.do(edits.nudge, self.instrument, targets, steps, large=large)

    def flip(self, switch: Parameter, targets: list[Parameter]) -> None:
        """The targets all take the value that `switch` does not have."""
        patch = self.buffer(switch).patch
        scale = patch.scale(switch)
        if not isinstance(scale, Scale) or len(scale.values) != 2:
            raise InputError(f"{switch.name} is no switch.")
        off, on = scale.values
        self.stage.do(edits.set_value, self.instrument, targets, off if patch.value(switch) == on else on)

    def on_increase(self) -> None:
        self.change(1)

    def on_decrease(self) -> None:
        self.change(-1)

    def on_increase_more(self) -> None:
        self.change(1, large=True)

    def on_decrease_more(self) -> None:
        self.change(-1, large=True)

    def on_enter(self) -> None:
        from patchdesk.ui.dialogs.value_entry import enter_value

        if targets := self.targets:
            enter_value(self.bench, targets)

    def on_switch(self) -> None:
        if parameter := self.parameter:
            self.flip(parameter, self.targets)

    def on_favourite(self) -> None:
        if parameter := self.parameter:
            self.bench.toggle_favourite("parameters", parameter.id, parameter.title)


_HINTS = [
    ("previous_page next_page", "page"),
    ("find", "find"),
    ("play", "play"),
    ("undo", "undo"),
    ("monitor", "monitor"),
    ("next_pane", "patches"),
    ("open", "open"),
    ("save", "save"),
    ("compare", "compare"),
    ("palette", "commands"),
]
