"""An effect chain as a signal path, where an effect is moved, switched and opened."""

import math
from functools import partial
from itertools import islice

from textual.geometry import Offset

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.ui.bindings import Hint
from patchdesk.ui.spans import Click, Line, Span, left, under_cursor
from patchdesk.ui.widgets.columns import Group
from patchdesk.ui.widgets.page_view import UNKNOWN
from patchdesk.ui.widgets.parameter_table import ParameterTable

_BOX = 21
_MOST_VALUES = 10


class EffectChain(ParameterTable):
    """The places of the chain come first, and the page's other parameters follow as a table."""

    _boxes = (1, 1, _BOX)
    """How many effects were drawn side by side, and the lines and the width of each."""

    @property
    def places(self) -> tuple[str, ...]:
        return ("chain",) if self.place else ()

    @property
    def chain(self) -> list[Parameter]:
        return [row for row in self.members if row.order]

    @property
    def place(self) -> Parameter | None:
        """The place under the cursor, if the cursor is in the chain."""
        parameter = self.parameter
        return parameter if parameter and parameter.order else None

    def groups(self, rows: list[Parameter]) -> list[Group]:
        return super().groups([row for row in rows if not row.order])

    def change(self, steps: int, *, large: bool = False) -> None:
        place, chain = self.place, self.chain
        if place is None:
            super().change(steps, large=large)
            return
        self._move(place, chain.index(place) + steps * (len(chain) if large else 1))

    def click_parameter(self, parameter: Parameter) -> None:
        """A first click on an effect selects it, a second switches it, and a drag moves it."""
        if not parameter.order:
            super().click_parameter(parameter)
            return
        click = self.switch if parameter is self.parameter else None
        self.go_to(parameter)
        self.start_drag(partial(self._drag_effect, LongGesture()), click)

    def switch(self) -> None:
        if (place := self.place) is None:
            super().switch()
        elif switch := self._member(place, "switch"):
            self.flip(switch, [switch])
        else:
            raise InputError(f"{self.text(place)} has no switch.")

    def enter(self) -> None:
        if (place := self.place) is None:
            super().enter()
        elif group := self._group(place):
            self.state.go_to(self.device.under(group)[0])

    def own_hints(self) -> list[Hint]:
        if self.place is None:
            return super().own_hints()
        return [("up down", "effect"), ("switch", "on/off"), ("enter", "open"), ("increase", "move")]

    def about(self) -> str:
        place = self.place
        if place is None or self.text(place) == UNKNOWN:
            return super().about()
        switch, type = self._member(place, "switch"), self._member(place, "type")
        if waiting := next((one for one in (switch, place) if one and self.mark(one).text == "◆"), None):
            return self.about_parameter(waiting)
        facts = [self.text(one) for one in (place, switch, type) if one]
        return " · ".join([*facts, f"place {self.chain.index(place) + 1} of {len(self.chain)}"])

    def above(self) -> tuple[list[Line], int]:
        chain, current, (width, height) = self.chain, self.parameter, self.state.room
        width = min(width, self.scrollable_content_region.width)
        across = max(1, min(5, (width - len(" IN▸ OUT")) // (_BOX + 2)))
        starts = range(0, len(chain), across)
        # Each row has its names, and as room allows its types, their first values and a blank line.
        tall = max(1, min(3 + _MOST_VALUES, (height - 3) // max(1, len(starts))))
        self._boxes = (across, tall, max(_BOX, (width - len(" IN▸ OUT")) // across - 2))
        lines = [line for start in starts for line in [*self._path(chain, start, current), []][:tall]]
        return lines, chain.index(current) // across * tall if current in chain else 0

    def _move(self, place: Parameter, index: int, gesture: LongGesture | None = None) -> None:
        if (effect := self.buffer(place).patch.value(place)) is None:
            raise InputError("The chain has not been read. Read the patch first.")
        goal = self.chain[max(0, min(len(self.chain) - 1, index))]
        self.app.client.do(edits.set_value, self.instrument, [goal], effect, gesture or ("chain", effect))
        self.go_to(goal)

    def _drag_effect(self, gesture: LongGesture, at: Offset) -> None:
        across, tall, box = self._boxes
        index = (at.y + self.top) // tall * across + max(0, min(across - 1, (at.x - len(" IN")) // (box + 2)))
        is_on_chain = 0 <= index < math.ceil(len(self.chain) / across) * across
        if (place := self.place) and is_on_chain and index != self.chain.index(place):
            self._move(place, index, gesture)

    def _path(self, chain: list[Parameter], start: int, current: Parameter | None) -> list[Line]:
        across, tall, width = self._boxes
        values = [[Span("   ")] for _ in range(tall - 3)]
        names = [Span(" IN" if start == 0 else "   ", "heading")]
        types = [Span("   ")]
        for place in chain[start : start + across]:
            click = partial(self.click_parameter, place)
            box, type = self._box(place, click, width), self._member(place, "type")
            names += [
                Span(" ▸", "accent"),
                *(under_cursor(box, self.is_focused) if place is current else box),
            ]
            types.append(Span(left(f"     {self.text(type) if type else ''}", width + 2), "dim", click))
            texts = self._values(place, len(values), width - 4)
            for line, text in zip(values, texts + [""] * len(values), strict=False):
                line.append(Span(left(f"     {text}", width + 2), "text", partial(self.go_to, place)))
        if start + across >= len(chain):
            names.append(Span("▸ OUT", "heading"))
        return [names, types, *values]

    def _values(self, place: Parameter, most: int, width: int) -> list[str]:
        """Returns the first values of an effect that is on, each with its name."""
        group, switch, type = self._group(place), self._member(place, "switch"), self._member(place, "type")
        if not (group and most) or (switch and not self.buffer(switch).patch.value(switch)):
            return []
        own = (one for one in self.device.under(group) if one not in (switch, type) and not one.hidden)
        pairs = [(one.name, self.text(one)) for one in islice(filter(self._applies, own), most)]
        return [f"{left(name, width - len(text) - 1)} {text}" for name, text in pairs]

    def _box(self, place: Parameter, click: Click, width: int) -> Line:
        switch = self._member(place, "switch")
        is_on = self.buffer(switch).patch.value(switch) if switch else 1
        lamp = "●" if is_on else "○"
        if self.text(place) == UNKNOWN or is_on is None:
            lamp = UNKNOWN
        marks = [self.mark(one) for one in (switch, place) if one]
        mark = max(marks, key=lambda mark: " •◆".index(mark.text))
        return [
            Span(mark.text, mark.style, click),
            Span(lamp, "good" if lamp == "●" else "dim", click),
            Span(left(f" {self.text(place)}", width - 2), "value" if lamp == "●" else "dim", click),
        ]

    def _group(self, place: Parameter) -> str | None:
        effect = self.buffer(place).patch.value(place)
        return self.page.links[effect] if effect is not None and effect < len(self.page.links) else None

    def _member(self, place: Parameter, name: str) -> Parameter | None:
        group = self._group(place)
        return self.device.find(f"{group}.{name}") if group else None
