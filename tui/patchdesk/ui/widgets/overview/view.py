"""The overview's widget: draws the pieces of the layout, and moves a cursor among them."""

from collections.abc import Callable
from functools import cached_property, partial

from textual.geometry import Offset

from patchdesk.desk.edit import edits
from patchdesk.desk.edit.undo_history import LongGesture
from patchdesk.errors import FileError, InputError
from patchdesk.model.overview import Card, Panel, overview_of
from patchdesk.model.page import Page
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.switches import is_off, off_conditions
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.graphs.keyboard import key_at, zone_end_at
from patchdesk.ui.graphs.sketch import Sketch, sketch_of
from patchdesk.ui.modals.patch_choice import choose_patch, chosen_patch_name
from patchdesk.ui.spans import Click, Line, Slider, Span, cut, fitted
from patchdesk.ui.widgets.overview.drawing import (
    Cursor,
    Part,
    ShownValue,
    dimmed,
    draw_curve,
    draw_dial,
    draw_fixed,
    draw_title,
    draw_value,
    draw_zone,
    joined,
    parts_of,
)
from patchdesk.ui.widgets.overview.layout import (
    Piece,
    chain_order,
    deciding_parameters,
    height_of,
    lay_out,
)
from patchdesk.ui.widgets.page_view import UNKNOWN, PageState, PageView

_NARROWEST_PAGE = 60
# Messages take up to this many rows from the page for a moment. The monitor takes more.
_MESSAGE_ROWS = 5


class Overview(PageView):
    """The cursor stops on values, switches, the effects of a chain, and curves."""

    def __init__(self, state: PageState, page: Page) -> None:
        super().__init__(state, page)
        self._placed_for: object = None
        self._pieces: list[Piece] = []
        self._stops: list[Piece] = []
        """Where the cursor can be, in reading order."""
        self._current: Piece | None = None
        self._goal_x: int | None = None
        """The column that moving up and down keeps to."""
        self._left_edge = 0
        self._drawings: dict[Piece, tuple[object, list[tuple[int, Part]]]] = {}
        self._height_left: int | None = None
        """The height that is left while the monitor is open below."""
        self._sketches: dict[str, Sketch | None] = {}

    @property
    def patch(self) -> Patch:
        return self.instrument.buffer(self.kind).patch

    @property
    def panels(self) -> tuple[Panel, ...]:
        return overview_of(self.device, self.kind)

    @property
    def piece(self) -> Piece | None:
        """The one under the cursor. There is none while the file has a fault, which `draw` reports."""
        try:
            self._place_pieces()
        except FileError:
            return None
        return self._current

    @property
    def parameter(self) -> Parameter | None:
        return piece.parameter if (piece := self.piece) else None

    @property
    def places(self) -> tuple[str, ...]:
        return ("path",) if (piece := self.piece) and piece.shape == "link" else ()

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "up": partial(self._move_vertically, -1),
            "down": partial(self._move_vertically, 1),
            "previous_item": partial(self._move_sideways, -1),
            "next_item": partial(self._move_sideways, 1),
            "back_several": partial(self._move_by_card, -1),
            "forward_several": partial(self._move_by_card, 1),
            "page_up": partial(self._move_by_card, -1),
            "page_down": partial(self._move_by_card, 1),
            "first": lambda: self._select(self._stops[0] if self._stops else None),
            "last": lambda: self._select(self._stops[-1] if self._stops else None),
        }

    def own_hints(self) -> list[Hint]:
        sideways, shape = "previous_item next_item", self.piece and self.piece.shape
        if shape == "link":
            return [(sideways, "effect"), ("switch", "on/off"), ("increase", "move"), ("enter", "open")]
        if shape == "title":
            return [("switch", "on/off"), (sideways, "across"), ("enter", "open")]
        if shape == "curve":
            return [("enter", "open"), (sideways, "across")]
        return [*super().own_hints(), (sideways, "across")]

    def about(self) -> str:
        piece = self.piece
        if piece and piece.row and piece.row.curve:
            title = " › ".join(piece.row.curve[0].path[:-1])
            return f"{title}: a value for each key. {self.app.keymap.label('enter')} opens the curve."
        if piece and piece.card and not piece.parameter:
            return f"{piece.card.name} is always on."
        return super().about()

    def change(self, steps: int, *, large: bool = False) -> None:
        if (piece := self.piece) and piece.card and piece.shape == "link":
            order = self._chain_of(piece.card)[1]
            self._move_effect(piece.card, order.index(piece.card) + steps * (len(order) if large else 1))
        else:
            super().change(steps, large=large)

    def enter(self) -> None:
        if (piece := self.piece) is None or piece.card is None:
            return
        if piece.row and piece.row.curve:
            self.state.go_to(piece.row.curve[len(piece.row.curve) // 2])
        elif piece.shape in ("title", "link"):
            self.state.go_to(piece.parameter or self.device.under(piece.card.group or "*")[0])
        elif not (piece.parameter and choose_patch(self.app.client, self.instrument, piece.parameter)):
            super().enter()

    def draw(self, width: int, height: int) -> list[Line]:
        if self.state.room.height - height <= _MESSAGE_ROWS:
            self._height_left = None
        elif abs((self._height_left or 0) - height) > _MESSAGE_ROWS:
            self._height_left = height
        self._place_pieces()
        patch, current, total = self.patch, self._current, height_of(self._pieces)
        shown = self.scroll_window(current.y + current.height - 1 if current else None, height, total)
        off = {card: is_off(self.device, patch, card.group) for panel in self.panels for card in panel.cards}
        parts: dict[int, list[Part]] = {y: [] for y in shown}
        for piece in self._pieces:
            if piece.width > 0 and piece.y < shown.stop and piece.y + piece.height > shown.start:
                for y, part in self._drawing(piece, patch, bool(piece.card and off[piece.card])):
                    if y in parts:
                        parts[y].append(part)
        lines = [joined(parts[y]) for y in shown]
        # Beside the monitor the page keeps its layout, and scrolls sideways to the cursor.
        if (whole := self._page_width) <= width + 1:
            self._left_edge = 0
            return lines
        if current and not self._left_edge <= current.x <= self._left_edge + width - current.width:
            self._left_edge = max(0, min(whole - width, current.x + current.width + 1 - width, current.x))
        return [cut(line, self._left_edge, self._left_edge + width) for line in lines]

    @property
    def _page_width(self) -> int:
        return max(_NARROWEST_PAGE, self.state.room.width)

    @cached_property
    def _deciders(self) -> list[Parameter]:
        return deciding_parameters(self.panels, self.patch)

    def _place_pieces(self) -> None:
        """Lays the page out again if it has to be. The cursor stays on the same thing, or else near it."""
        patch, room, before = self.patch, self.state.room, self._current
        if (
            key := (room, self._height_left, [patch.value(one) for one in self._deciders])
        ) == self._placed_for:
            return
        self._pieces = lay_out(self.panels, patch, self._page_width, room.height, self._height_left)
        self._placed_for, self._drawings = key, {}
        stops = (piece for piece in self._pieces if piece.parameter or piece.shape in ("link", "curve"))
        self._stops = sorted(stops, key=lambda piece: (piece.y, piece.x))

        def distance(piece: Piece) -> tuple[int, ...]:
            if before is None:
                # It starts on a value, where an arrow key cannot switch a whole tone off.
                return (piece.shape == "title",)
            same = (piece.card, piece.row, piece.parameter) == (before.card, before.row, before.parameter)
            return not same, piece.card is not before.card, abs(piece.y - before.y), abs(piece.x - before.x)

        self._current = min(self._stops, key=distance, default=None)

    # The cursor

    def _select(self, piece: Piece | None) -> None:
        self._current, self._goal_x = piece or self._current, None
        self.show_cursor()

    def _move_vertically(self, direction: int) -> None:
        if (at := self.piece) is None:
            return
        goal = at.x + min(1, at.width - 1) if self._goal_x is None else self._goal_x
        ahead = [piece for piece in self._stops if (piece.y - at.y) * direction > 0]
        # It stays on its card as far as that goes, and then takes the nearest line.
        own = [piece for piece in ahead if piece.card is at.card and "link" not in (at.shape, piece.shape)]

        def distance(piece: Piece) -> tuple[int, int]:
            aside = max(0, piece.x - goal, goal - piece.x - piece.width + 1)
            return abs(piece.y - at.y) * 6 + (0 if own else aside), aside

        self._select(min(own or ahead, key=distance, default=None))
        self._goal_x = goal

    def _move_sideways(self, direction: int) -> None:
        """Goes to the neighbour on this line, or on the card beside it, or else on in reading order."""
        if (at := self.piece) is None:
            return
        beside = [
            piece
            for piece in self._stops
            if (piece.x - at.x) * direction > 0
            and (piece.y == at.y or (at.shape != "link" and self._are_side_by_side(at, piece)))
        ]
        following = self._stops[max(0, min(len(self._stops) - 1, self._stops.index(at) + direction))]
        nearest = min(beside, key=lambda p: abs(p.x - at.x) + 2 * abs(p.y - at.y), default=following)
        self._select(nearest)

    def _are_side_by_side(self, one: Piece, other: Piece) -> bool:
        tops = {piece.card: piece.y for piece in self._pieces if piece.shape == "title"}
        return one.card is not other.card and other.shape != "link" and tops[one.card] == tops[other.card]

    def _move_by_card(self, direction: int) -> None:
        """Goes to the next card, and there to the same row if it has one."""
        if (at := self.piece) is None:
            return
        stops = [piece for piece in self._stops if (piece.shape == "link") == (at.shape == "link")]
        cards = list(dict.fromkeys(p.card for p in self._pieces if p in stops))
        card = cards[max(0, min(len(cards) - 1, cards.index(at.card) + direction))]
        origin = at.parameter and at.parameter.origin

        def unlikeness(piece: Piece) -> tuple[bool, bool, bool]:
            is_twin = bool(piece.parameter and piece.parameter.origin is origin)
            return not is_twin, _row_name(piece) != _row_name(at), piece.shape != at.shape

        self._select(min((piece for piece in stops if piece.card is card), key=unlikeness))

    # The mouse

    def _click(self, piece: Piece) -> None:
        """A first click selects. A second flips a switch, or else is Enter."""
        if piece.shape == "link" and piece.card:
            # Only when the button comes up is it plain whether this is a click or a drag.
            click = self.switch if piece is self._current else None
            self._select(piece)
            self.start_drag(partial(self._drag_effect, piece.card, LongGesture()), click)
        elif piece is not self._current:
            self._select(piece)
        else:
            self.click_again()

    def _drag_effect(self, card: Card, gesture: LongGesture, at: Offset) -> None:
        """Moves an effect to where the pointer is."""
        if (own := self.piece) is None or own.card is not card:
            return
        x, y = at.x + self._left_edge, at.y + self.top
        links = [piece for piece in self._stops if piece.shape == "link"]
        for place, link in enumerate(links):
            # It must land under the pointer, or it would swap back and forth with a longer name.
            start = link.x + link.width - own.width if (link.y, link.x) > (own.y, own.x) else link.x
            if (
                link is not own
                and link.y == y
                and max(start, link.x) <= x < link.x + link.width
                and x < start + own.width
            ):
                self._move_effect(card, place, gesture)

    def _panel_of(self, card: Card) -> Panel:
        return next(panel for panel in self.panels if card in panel.cards)

    def _chain_of(self, card: Card) -> tuple[Panel, list[Card]]:
        panel = self._panel_of(card)
        if (order := chain_order(panel, self.patch)) is None:
            raise InputError("The chain's order is not known. Read the patch first.")
        return panel, order

    def _move_effect(self, card: Card, place: int, gesture: LongGesture | None = None) -> None:
        panel, order = self._chain_of(card)
        goal, effect = panel.order[max(0, min(len(order) - 1, place))], panel.cards.index(card)
        self.app.client.do(edits.set_value, self.instrument, [goal], effect, gesture or ("chain", effect))

    def _zone_slider(self, zone: Piece, ends: list[Parameter]) -> Slider:
        """A drag takes the end that is nearer to where it starts, and cannot push it past the other."""

        def start_drag() -> Callable[[float], None]:
            gesture, held = LongGesture(), list[bool]()

            def move(position: float) -> None:
                column, (low, high) = (
                    round(position * (zone.width - 1)),
                    (self.patch.value(end) or 0 for end in ends),
                )
                if not held:
                    held.append(key_at(column, zone.width) > (low + high) / 2)
                    self._select(self._stop_of(zone, ends[held[0]]))
                note = zone_end_at(column, zone.width, is_high=held[0])
                note = max(low, note) if held[0] else min(high, note)
                scale = ends[held[0]].scale
                assert isinstance(scale, Scale)
                note = max(scale.values[0], min(scale.values[-1], note))
                self.app.client.do(edits.set_value, self.instrument, self.targets, note, gesture)

            return move

        return Slider(start_drag, self.change)

    def _stop_of(self, zone: Piece, end: Parameter) -> Piece:
        return next(piece for piece in self._stops if piece.row is zone.row and piece.parameter is end)

    # Drawing

    def _drawing(self, piece: Piece, patch: Patch, is_off: bool) -> list[tuple[int, Part]]:
        """Returns a piece's parts, which are drawn anew only if something that they show has changed."""
        cursor = self.is_focused if piece is self._current else None
        content: object = None
        if piece.shape in ("title", "link"):
            content = self._lamp(piece, patch, is_off), self._card_mark(piece, patch)
        elif piece.parameter:
            content = self._shown_value(piece.parameter, patch, is_off)
        elif piece.row and (keys := piece.row.curve):
            content = patch.data[keys[0].offset : keys[-1].end], patch.known[keys[0].offset : keys[-1].end]
        elif piece.row and piece.row.is_zone:
            content = [patch.value(end.parameter) for end in piece.row.values], self._is_on_row(piece)
        elif piece.row:
            content = self._picture(piece, patch)
        if (last := self._drawings.get(piece)) and last[0] == (content, cursor, is_off):
            return last[1]
        lines = self._draw_piece(piece, patch, is_off, cursor)
        if is_off:
            lines = [dimmed(line) for line in lines]
        if piece in self._stops:
            lines = [_clickable(line, partial(self._click, piece)) for line in lines]
        parts = parts_of(piece, [fitted(line, piece.width) for line in lines])
        # The MIDI thread may have replaced the patch meanwhile, and the marks follow the newest.
        if self.patch is patch:
            self._drawings[piece] = ((content, cursor, is_off), parts)
        return parts

    def _draw_piece(self, piece: Piece, patch: Patch, is_off: bool, cursor: Cursor) -> list[Line]:
        if piece.shape in ("title", "link"):
            return [
                draw_title(piece, self._lamp(piece, patch, is_off), self._card_mark(piece, patch), cursor)
            ]
        if parameter := piece.parameter:
            shown = self._shown_value(parameter, patch, is_off)

            def as_slider(bar: Line) -> Line:
                return bar if cursor is None or parameter.read_only else self.as_slider(bar, shown.scale)

            if piece.shape == "dial":
                return draw_dial(piece, shown, cursor, as_slider)
            return [draw_value(piece, shown, cursor, as_slider)]
        if piece.shape == "zone":
            return [self._zone(piece, patch, is_off)]
        if piece.shape == "curve":
            return draw_curve(piece, patch, cursor)
        if piece.shape == "picture":
            return [[span] for span in self._picture(piece, patch)]
        return draw_fixed(piece)

    def _shown_value(self, parameter: Parameter, patch: Patch, is_off: bool) -> ShownValue:
        name = chosen_patch_name(self.app.client, self.instrument, parameter, is_wanted=not is_off)
        scale, mark = patch.scale(parameter), self.mark(parameter)
        assert isinstance(scale, Scale)
        if mark.text == " " and (self.state.locks or self.state.together) and self.tie(parameter) != " ":
            mark = Span(self.tie(parameter), "accent")
        return ShownValue(scale, patch.value(parameter), name or self.text(parameter), mark, bool(name))

    def _picture(self, piece: Piece, patch: Patch) -> list[Span]:
        assert piece.row
        if (group := piece.row.picture) not in self._sketches:
            self._sketches[group] = sketch_of(self.device, group)
        sketch = self._sketches[group]
        return sketch.rows(patch, piece.width, piece.height) if sketch else []

    def _lamp(self, piece: Piece, patch: Patch, is_off: bool) -> str:
        """Returns ● for on, ○ for off, ? for unknown, and nothing for a card that cannot be off."""
        assert piece.card
        keys = [key for one in off_conditions(self.device, self.kind, piece.card.group) for key in one.keys]
        if is_off:
            return "○"
        if any(patch.value(key) is None for key in keys):
            return UNKNOWN
        return "●" if keys or piece.shape == "link" else ""

    def _card_mark(self, piece: Piece, patch: Patch) -> Span:
        """Returns the mark of a card's switch. In a chain, that of its place counts too."""
        marks = [self.mark(piece.parameter) if piece.parameter else Span(" ")]
        if piece.shape == "link" and piece.card:
            panel = self._panel_of(piece.card)
            if order := chain_order(panel, patch):
                marks.append(self.mark(panel.order[order.index(piece.card)]))
        return max(marks, key=lambda mark: " •◆".index(mark.text))

    def _is_on_row(self, piece: Piece) -> bool:
        return self._current is not None and self._current.row is piece.row

    def _zone(self, piece: Piece, patch: Patch, is_off: bool) -> Line:
        assert piece.row
        ends = [value.parameter for value in piece.row.values]
        (low, high), is_selected = (patch.value(end) for end in ends), self._is_on_row(piece)
        if low is None or high is None:
            return []
        slider = self._zone_slider(piece, ends) if is_selected and not is_off else None
        halves = draw_zone(low, high, piece.width, "key" if is_selected else "bar", is_off=is_off)
        return [
            Span(span.text, span.style, partial(self._select, self._stop_of(piece, end)), slider)
            for half, end in zip(halves, ends, strict=True)
            for span in half
        ]


def _row_name(piece: Piece) -> str:
    return piece.row.name if piece.row else ""


def _clickable(line: Line, click: Click) -> Line:
    return [Span(span.text, span.style, click, span.slider) for span in line]
