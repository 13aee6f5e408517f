"""What all views of a page share: changing, typing and marking the parameter under the cursor."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from textual.geometry import Size

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import FileError, InputError
from patchdesk.model.descriptions import describe_parameter
from patchdesk.model.kind import Kind
from patchdesk.model.page import Page
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.groups import is_under
from patchdesk.model.value_names import is_category
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.desk_client import DeskClient
from patchdesk.ui.modals.value_entry import enter_value
from patchdesk.ui.spans import Line, Slider, Span, cells, clipped
from patchdesk.ui.widgets.lines import Rows

if TYPE_CHECKING:
    from patchdesk.model.shaping.mutate import Roll
UNKNOWN = "?"
# Pages of keys open where a General MIDI kit begins.
_BASS_DRUM = 36
_HINTS = [
    ("find", "find"),
    ("store", "store"),
    ("library", "library"),
    ("previous_page next_page", "page"),
    ("monitor", "monitor"),
    ("play", "play"),
    ("undo", "undo"),
    ("next_pane", "patches"),
    ("open", "open"),
    ("save", "save"),
    ("compare", "compare"),
]
_LONGEST_KEY_NAME = 22


@dataclass
class PageState:
    """What the pages of one instrument share."""

    instrument: Instrument
    go_to: Callable[[Parameter], None]
    """Turns to the page that has a parameter."""
    room: Size = field(default_factory=lambda: Size(77, 19))
    """A page's size while the monitor is closed. Columns are dealt by it, so that they stay in place."""
    locks: set[str] = field(default_factory=set)
    """The IDs of the parameters and groups that mutating leaves alone."""
    together: dict[str, str] = field(default_factory=dict)
    """The IDs and titles of the sections that are edited together."""
    roll: "Roll | None" = None
    """The last mutation."""
    _numbers: dict[object, int] = field(default_factory=dict)

    def number(self, page: Page) -> int:
        """Returns the repeat in sight. Pages of an area that repeat alike share it: OSC 2 stays OSC 2."""
        number = self._numbers.get(_repeats(page), _BASS_DRUM if page.by_note else page.numbers[0])
        return number if number in page.numbers else page.numbers[0]

    def set_number(self, page: Page, number: int) -> None:
        self._numbers[_repeats(page)] = max(page.numbers[0], min(page.numbers[-1], number))


class PageView(Rows):
    """One page of an instrument."""

    def __init__(self, state: PageState, page: Page) -> None:
        super().__init__()
        self.state = state
        self.instrument = state.instrument
        self.device = state.instrument.device
        self.page = page

    @property
    def parameter(self) -> Parameter | None:
        """The one under the cursor."""
        return None

    def go_to(self, parameter: Parameter) -> bool:
        """Puts the cursor on a parameter, and returns whether it is on this page."""
        return False

    @property
    def kind(self) -> Kind:
        return self.device.kinds[self.page.kind]

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of patch that have to be read for this page."""
        return (self.kind,)

    @property
    def subject(self) -> Buffer:
        """What save, send and compare mean here. A page of controls stands for the patch being played."""
        playing = self.instrument.link_state.playing_kind or self.device.main_kind
        return self.instrument.buffer(playing if self.kind.is_controls else self.kind)

    @property
    def targets(self) -> list[Parameter]:
        """The parameters that a change of value acts on."""
        if (parameter := self.parameter) is None:
            return []
        if not self.state.together:
            return [parameter]
        from patchdesk.model.shaping.sections import matching_parameters

        return matching_parameters(self.device, parameter, self.state.together)

    def go_to_twin(self, parameter: Parameter) -> None:
        """Goes to the same parameter of another tone, if this page has it."""

    def hear_key(self, note: int) -> None:
        """Follows a key that was struck on the instrument."""

    def labels(self, numbers: Iterable[int]) -> list[str]:
        """Returns what these repeats are called. A drum key has its guessed name, if a list gave it one."""
        page, instrument, guesses = self.page, self.instrument, self.instrument.names.guesses
        if not (guesses.keys and page.by_note) or instrument.link_state.family.follows_song(self.kind):
            return [page.label_of(number) for number in numbers]
        slot = instrument.buffer(self.device.main_kind).sync.selected
        kit = guesses.kit(slot, instrument.buffer(self.kind).patch.name)
        return [f"{page.label_of(n)} {guesses.key(kit, n)[:_LONGEST_KEY_NAME]}".rstrip() for n in numbers]

    def corner(self) -> Line:
        """Returns the text for the bottom of the frame."""
        return []

    def redraw(self) -> None:
        super().redraw()
        self._label_frame()

    def on_resize(self) -> None:
        self._fit()
        self._label_frame()

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "increase": partial(self.change, 1),
            "decrease": partial(self.change, -1),
            "increase_more": partial(self.change, 1, large=True),
            "decrease_more": partial(self.change, -1, large=True),
            "switch": self.switch,
            "favourite": self._toggle_favourite,
        }

    def hints(self) -> list[Hint]:
        buffer, hints = self.subject, [*self.own_hints(), *_HINTS]
        if buffer.kind.is_panel:
            hints = [("save", "save") if hint[0] == "store" else hint for hint in hints]
        if not buffer.sound.is_on_instrument or (buffer.sync.blocked and buffer.unsent):
            return [("send", "send"), *hints]
        if buffer.patch.is_unknown and self.instrument.link and not buffer.kind.is_controls:
            return [("read", "read"), *hints]
        return hints

    def own_hints(self) -> list[Hint]:
        return [("decrease increase", "change"), ("enter", "type")]

    def about(self) -> str:
        return self.about_parameter(self.parameter) if self.parameter else ""

    def about_parameter(self, parameter: Parameter, taken: int = 0) -> str:
        """Returns the status line for a parameter, of which `taken` cells are in other use."""
        buffer, mark = self.buffer(parameter), self.mark(parameter).text
        if mark == "◆":
            reason = buffer.sync.blocked.get(parameter)
            waits = f"◆ Waits for a write ({self.app.keymap.label('send')})"
            return f"{waits}: {reason}." if reason else f"{waits}."
        if other := buffer.patch.unmet(parameter.when):
            return f"{parameter.title} has no effect while {other.title} is {buffer.patch.text(other)}."
        was = self.instrument.names.text(buffer.sound.original, parameter) if mark == "•" else None
        state = [f"was {was}"] * bool(was) + ["locked"] * (self.tie(parameter) == "#")
        values = buffer.patch.scale(parameter).describe()
        if sentence := describe_parameter(self.device, parameter, buffer.patch.text(parameter) or ""):
            return _explained(parameter, sentence, values, state, self.app.size.width - 2 - taken)
        return " · ".join([parameter.id, *state, parameter.note or values])

    def buffer(self, parameter: Parameter) -> Buffer:
        return self.instrument.buffer(parameter.kind)

    def text(self, parameter: Parameter) -> str:
        return value_text(self.app.client, self.instrument, parameter)

    def mark(self, parameter: Parameter) -> Span:
        """Returns ◆ if the value waits for a write, • if it differs from the original, or a blank."""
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
        """Returns # if it is locked against mutating, & if it changes with its twins, or a blank."""
        if is_under(parameter.id, self.state.locks):
            return "#"
        return "&" if is_under(parameter.id, self.state.together) else " "

    def as_slider(self, bar: Line, scale: Scale) -> Line:
        """Returns the bar under the cursor as one that the mouse can move. A drag is one step to undo."""

        def sweep(gesture: LongGesture, position: float) -> None:
            if (parameter := self.parameter) and self.buffer(parameter).patch.value(parameter) is not None:
                self.app.client.do(
                    edits.set_value, self.instrument, self.targets, scale.at(position), gesture
                )

        slider = Slider(lambda: partial(sweep, LongGesture()), self.change)
        return [Span(span.text, span.style, span.click, slider) for span in bar]

    def change(self, steps: int, *, large: bool = False) -> None:
        self.show_cursor()
        if targets := self.targets:
            self.app.client.do(edits.nudge, self.instrument, targets, steps, large=large)

    def enter(self) -> None:
        self.show_cursor()
        if targets := self.targets:
            enter_value(self.app.client, self.instrument, targets)

    def switch(self) -> None:
        self.show_cursor()
        if parameter := self.parameter:
            self.flip(parameter, self.targets)

    def click_again(self) -> None:
        """Acts on a click on the selected parameter: it flips a switch, and is Enter on anything else."""
        parameter = self.parameter
        scale = parameter and self.buffer(parameter).patch.scale(parameter)
        is_switch = isinstance(scale, Scale) and len(scale.values) == 2
        if parameter and is_switch and not (parameter.action or parameter.read_only):
            self.switch()
        else:
            self.enter()

    def flip(self, switch: Parameter, targets: list[Parameter]) -> None:
        """Gives all targets the value that `switch` does not have."""
        patch = self.buffer(switch).patch
        scale = patch.scale(switch)
        if not isinstance(scale, Scale) or len(scale.values) != 2:
            raise InputError(f"{switch.name} is no switch.")
        off, on = scale.values
        self.app.client.do(
            edits.set_value, self.instrument, targets, off if patch.value(switch) == on else on
        )

    def _label_frame(self) -> None:
        modes = {"together": len(self.state.together), "locked": len(self.state.locks)}
        counts = [Span(f"{count} {mode}", "edited") for mode, count in modes.items() if count]
        # The ID, which commands and files need, moves here when the status line has no room for it.
        with suppress(FileError):  # The page says what is wrong with the device file.
            id = parameter.id if (parameter := self.parameter) and self._is_id_left_out(parameter) else ""
            self.label_frame([], [Span(id, "dim")] * bool(id) + counts + self.corner())

    def _is_id_left_out(self, parameter: Parameter) -> bool:
        return parameter.id not in clipped(self.about(), self.app.size.width - 2)

    def _toggle_favourite(self) -> None:
        def tell(title: str, is_on: bool) -> None:
            self.app.tell(f"{title} is {'a favourite, on the ★ page' if is_on else 'no longer a favourite'}.")

        if parameter := self.parameter:
            toggle = partial(self.instrument.context.favourites.toggle, self.instrument.key, "parameters")
            self.app.in_worker(partial(toggle, parameter.id), partial(tell, parameter.title))


def value_text(client: DeskClient, instrument: Instrument, parameter: Parameter) -> str:
    """Returns a value as the screen shows it, with ? for one that has not been read."""
    buffer = instrument.buffer(parameter.kind)
    if is_category(buffer.patch, parameter):
        client.want_names(instrument, categories=True)
    text = "…" if parameter.action else instrument.names.text(buffer.patch, parameter)
    if text is None:
        return UNKNOWN
    return f"≈{text}" if parameter in buffer.sync.estimates else text


def favourite_parameters(instrument: Instrument) -> tuple[str, ...]:
    return instrument.context.favourites.of(instrument.key, "parameters")


def covers(id: str, parameter: Parameter) -> bool:
    """Whether an entry of a page's `show` takes in the parameter."""
    return parameter.id.startswith(id[:-1]) if id.endswith("*") else f"{parameter.id}.".startswith(f"{id}.")


def _explained(parameter: Parameter, sentence: str, values: str, state: list[str], width: int) -> str:
    """Returns `Name: what it does. 0 to 127, was 58.` and the ID, or as much of that as fits.

    The ID gives way first, then the range, and then the name. A caveat outlasts even the sentence.
    """

    def worded(*parts: str) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in parts if part)

    named, bare = f"{parameter.name}: {sentence}", sentence[:1].upper() + sentence[1:]
    now, note = ", ".join(state), parameter.note
    now = now[:1].upper() + now[1:]
    whole = worded(named, ", ".join([values, *state]), note)
    for text in (f"{whole}  {parameter.id}", whole, worded(named, now, note), worded(bare, now, note)):
        if cells(text) <= width:
            return text
    if note:
        return worded(now, note)
    return f"{clipped(bare, width - cells(now) - 2)} {worded(now)}" if now else bare


def _repeats(page: Page) -> object:
    return page.area, page.label, page.numbers
