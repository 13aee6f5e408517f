"""Places an overview's panels in the room that there is.

It takes the most detail that fits, then the tallest pictures that fit, and gives what is left to the cards.
Places depend on the size and on which rows apply, never on an amount, so nothing moves as a value changes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import ceil
from typing import Literal

from patchdesk import words
from patchdesk.model.overview import MOST_DETAIL, Card, Panel, Row, Value, holds
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.ui.graphs.keyboard import keyboard_width
from patchdesk.ui.spans import cells, clipped, wrapped

Shape = Literal[
    "label", "frame", "arrow", "title", "link", "value", "dial", "picture", "curve", "zone", "notes", "keys"
]

_NARROWEST_COLUMN, _NARROWEST_CARD, _NARROWEST_STAGE = 20, 15, 12
_NARROWEST_FRAME = 14
_ROOMY_CARD, _TALL_CARD = 26, 9
_TALLEST_PICTURE = 12
_DIAL_HEIGHTS = range(6, 2, -1)
_NARROWEST_DIAL = 10
_PATCH_NAME, _NOTE = 15, 5


@dataclass(frozen=True, eq=False)
class Piece:
    """A rectangle of the page, and what is drawn in it."""

    shape: Shape
    x: int
    y: int
    width: int
    height: int = 1
    text: str = ""
    card: Card | None = None
    row: Row | None = None
    parameter: Parameter | None = None
    text_width: int = 0
    """For a value: the cells of its label."""
    value_width: int = 0
    """For a value: the cells of its number. The bar has the rest."""


@dataclass(frozen=True)
class _Style:
    """What one attempt at a layout is made with."""

    patch: Patch
    width: int
    detail: int
    picture_height: int

    def panels(self, panels: Sequence[Panel]) -> list[Panel]:
        return [panel for panel in panels if panel.detail <= self.detail]

    def rows(self, card: Card) -> list[Row]:
        return [row for row in card.rows if row.detail <= self.detail]

    def applies(self, row: Row) -> bool:
        return holds(row.when, self.patch) and (row.is_graph or bool(row.values_in(self.patch)))


def lay_out(
    panels: Sequence[Panel], patch: Patch, width: int, height: int, left: int | None = None
) -> list[Piece]:
    """Returns the pieces of the page. They run past `height` only if the least detail does not fit.

    If only `left` rows are in sight, pictures and cards shrink towards that, and rows and columns stay.
    """
    heights: dict[tuple[int, int], int] = {}

    def spare(style: _Style) -> int:
        if (key := (style.detail, style.picture_height)) not in heights:
            heights[key] = sum(height_of(_placed(panel, style, 0)) for panel in style.panels(panels))
        return height - heights[key]

    styles = [_Style(patch, width - 2, detail, min(4, 2 + detail)) for detail in range(MOST_DETAIL, -1, -1)]
    style = next((one for one in styles if spare(one) >= 0), styles[-1])
    if left is not None:
        height, style = left, replace(style, picture_height=2)
    while style.picture_height < _TALLEST_PICTURE:
        taller = replace(style, picture_height=style.picture_height + 1)
        if not 0 <= spare(taller) < spare(style):
            break
        style = taller
    return _stacked(panels, style, max(0, spare(style)))


def height_of(pieces: Sequence[Piece]) -> int:
    return max((piece.y + piece.height for piece in pieces), default=0)


def deciding_parameters(panels: Sequence[Panel], patch: Patch) -> list[Parameter]:
    """Returns the parameters whose values the layout depends on."""
    cards = [card for panel in panels for card in panel.cards]
    rows = [row for card in cards for row in card.rows]
    conditions = [one for row in rows for one in row.when] + [c for card in cards for c in card.feeds_next]
    conditions += [one for row in rows for value in row.values for one in value.parameter.when]
    found = [patch.kind.parameter(one.id) for one in conditions]
    for panel in (panel for panel in panels if panel.order):
        found += [*panel.order, *(card.switch for card in panel.cards if card.switch)]
    return list(dict.fromkeys(found))


def chain_order(panel: Panel, patch: Patch) -> list[Card] | None:
    """Returns a chain's cards as the signal passes them, or None unless each has one known place."""
    places = [value for place in panel.order if (value := patch.value(place)) is not None]
    return [panel.cards[n] for n in places] if sorted(places) == list(range(len(panel.cards))) else None


def is_amount(parameter: Parameter) -> bool:
    """Returns whether a parameter is worth a bar."""
    return isinstance(parameter.scale, Scale) and parameter.scale.ordered and len(parameter.scale.values) > 3


def _stacked(panels: Sequence[Panel], style: _Style, spare: int) -> list[Piece]:
    """Puts the panels one below the other. The spare rows are shared among those with cards."""
    shown = style.panels(panels)
    growing = [panel for panel in shown if panel.view not in ("columns", "mixer")]
    pieces: list[Piece] = []
    y = 0
    for panel in shown:
        natural = placed = _placed(panel, style, 0)
        if spare and panel in growing:
            share = spare // (len(growing) - growing.index(panel))
            placed = _placed(panel, style, height_of(natural) + share)
            spare -= max(0, height_of(placed) - height_of(natural))
        pieces += [replace(piece, x=piece.x + 1, y=piece.y + y) for piece in placed]
        y += height_of(placed)
    return pieces


def _placed(panel: Panel, style: _Style, height: int) -> list[Piece]:
    """Returns the pieces of one panel, as its view arranges them."""
    return list(_VIEWS[panel.view](panel, style, height))


def _columns(panel: Panel, style: _Style, height: int) -> Iterator[Piece]:
    """Repeats side by side, with the rows' names once at the left."""
    names = max((cells(row.name) for row in style.rows(panel.cards[0])), default=0) + 1
    across = _evened(len(panel.cards), min(panel.across, (style.width - names) // _NARROWEST_COLUMN))
    y = 0
    pitch, gap = (style.width - names) // across, 1 + style.detail
    for number, card in enumerate(panel.cards):
        band, column = divmod(number, across)
        rows, x = style.rows(card), names + column * pitch
        heights = [style.picture_height if row.is_graph else 1 for row in rows]
        y = band * (1 + sum(heights))
        width = pitch - (gap if column < across - 1 or style.detail else 0)
        yield Piece("title", x, y, width, text="─", card=card, parameter=card.switch)
        for row, tall in zip(rows, heights, strict=True):
            if column == 0:
                yield Piece("label", 0, y + 1, names, text=row.name)
            if style.applies(row):
                # A tall picture leaves a line free, so that it reads as part of the rows above it.
                yield from _row(card, row, style, x, y + 1, width, tall - (tall > 4), digits=4)
            y += tall
    yield Piece("label", 0, y, 0)


def _row(
    card: Card, row: Row, style: _Style, x: int, y: int, width: int, height: int, digits: int = 0
) -> Iterator[Piece]:
    """A graph, or a row's values side by side. They share the width evenly if their texts allow.

    A single value gets at least `digits` cells, so that bars line up.
    """
    if row.is_graph:
        yield Piece("picture" if row.picture else "curve", x + 1, y, width - 1, height, card=card, row=row)
        return
    values = row.values_in(style.patch)
    sizes = [cells(value.label) + 1 + _longest(value.parameter) for value in values]
    even = width // len(values)
    for value, size in zip(values, sizes, strict=True):
        own = even if max(sizes) < even else size + (width - sum(sizes)) // len(values)
        size_of_value = (
            _longest(value.parameter) if len(values) > 1 else max(digits, _longest(value.parameter))
        )
        yield Piece(
            "value", x, y, max(1, own), 1, value.label, card, row,
            value.parameter, cells(value.label), size_of_value,
        )  # fmt: skip
        x += own


def _cards(panel: Panel, style: _Style, height: int) -> Iterator[Piece]:
    """Cards in a grid. In a path, arrows join them."""
    is_path = panel.view == "path"
    most = style.width // (_NARROWEST_STAGE if is_path else _NARROWEST_CARD)
    across = _evened(len(panel.cards), min(panel.across, most))
    return _grid(panel, panel.cards, style, across, 0, height)


def _chain(panel: Panel, style: _Style, height: int) -> Iterator[Piece]:
    """All effects in the order of the signal, and below them a card for each that is on."""
    order = chain_order(panel, style.patch)
    # While the order is not known, nothing may look like one.
    cards, start, arrow, end = (order, "IN", "▸", "OUT") if order else (list(panel.cards), "", "", "Order ?")
    sizes = [cells(card.name) + 3 for card in cards]
    x, y = 2, 0
    yield Piece("label", 0, 0, 2, text=start)
    for card, size in zip(cards, sizes, strict=True):
        if x + size + 2 + (3 + len(end) if card is cards[-1] else 0) > style.width:
            x, y = 2, y + 1
        yield Piece("arrow", x + 1, y, 1, text=arrow)
        yield Piece("link", x + 2, y, size, card=card, parameter=card.switch)
        x += size + 2
    yield Piece("arrow", x + 1, y, 1, text=arrow)
    yield Piece("label", x + 3, y, len(end), text=end)
    on = [card for card in cards if not card.switch or style.patch.text(card.switch) != "OFF"]
    if on:
        top = y + 1
        wanted = max(4, ceil(len(on) / 3)) if len(on) > 4 else 2
        if (
            wanted > 3
            and style.width // wanted < _ROOMY_CARD
            and (height - top) // ceil(len(on) / 3) >= _TALL_CARD
        ):
            # Fewer and wider cards have room for bars, where narrow ones would stand half empty.
            wanted = 3
        across = _evened(len(on), min(wanted, panel.across, style.width // _NARROWEST_CARD))
        yield from _grid(panel, on, style, across, top, height - top)


def _grid(
    panel: Panel, cards: Sequence[Card], style: _Style, across: int, top: int, height: int
) -> Iterator[Piece]:
    bands, pitch = ceil(len(cards) / across), style.width // across
    is_framed = style.detail > 0 and pitch >= _NARROWEST_FRAME
    gap = 1 + (pitch >= 24) if panel.view != "cards" else int(not is_framed or pitch >= 30)
    listed = max(sum(not row.is_graph for row in style.rows(card)) for card in cards)
    natural = 1 + min(listed, panel.least_rows + style.detail) + (style.detail > 0)
    if panel.view != "chain" and any(row.is_graph for card in cards for row in style.rows(card)):
        natural += style.picture_height
    tall = max(natural, height // bands)
    has_arrows = panel.view == "path" or bool(panel.order and chain_order(panel, style.patch))
    for number, card in enumerate(cards):
        band, column = divmod(number, across)
        x, end = (n * (style.width + gap) // across for n in (column, column + 1))
        y, width = top + band * tall, end - x - gap
        is_joined = has_arrows and card is not cards[-1] and holds(card.feeds_next, style.patch)
        if is_joined and column < across - 1:
            yield Piece("arrow", x + width, y + (tall // 2 if is_framed else 0), gap, text="─▸"[-gap:])
        switch = None if panel.order else card.switch
        if is_framed:
            yield Piece("frame", x, y, width, tall)
            size = min(width - 2, cells(card.name) + 4)
            yield Piece("title", x + 1, y, size, text="─", card=card, parameter=switch)
            yield from _card_body(card, style, x + 2, y + 1, width - 3 - (width > 16), tall - 2)
        else:
            yield Piece("title", x, y, width, text="─", card=card, parameter=switch)
            yield from _card_body(card, style, x + 1, y + 1, width - 1 - (width > 14), tall - 1)
            yield Piece("label", x, y + tall - 1, 0)


def _card_body(card: Card, style: _Style, x: int, y: int, width: int, height: int) -> Iterator[Piece]:
    """As many of a card's rows as fit. Graphs take the rest. Without any, amounts may become dials."""
    rows = [row for row in style.rows(card) if style.applies(row)]
    listed, graphs = [row for row in rows if not row.is_graph][:height], [row for row in rows if row.is_graph]
    tall = (height - len(listed)) // len(graphs) if graphs else 0
    dials: list[Piece] = []
    if not graphs:
        amounts = [row for row in listed if len(row.values) == 1 and is_amount(row.values[0].parameter)]
        choices = len(listed) - len(amounts)
        if dials := _dials(card, amounts, x, y + choices, width, height - choices):
            listed = [row for row in listed if row not in amounts]
    digits = [_longest(row.values[0].parameter) for row in listed if is_amount(row.values[0].parameter)]
    names = max((cells(row.name) for row in listed), default=0)
    for row in listed:
        if len(row.values) == 1:
            parameter = row.values[0].parameter
            yield Piece(
                "value", x, y, width, 1, row.name, card, row, parameter, names, max(digits, default=0)
            )
        else:
            label = min(width // 3, names)
            yield Piece("label", x, y, label, text=row.name)
            yield from _row(card, row, style, x + label, y, width - label, 1)
        y += 1
    yield from dials
    if len(rows) == 1 and listed:
        yield from _choices(card, listed[0].values[0].parameter, x, y, width, height - 1)
    for row in graphs if tall > 1 else ():
        yield from _row(card, row, style, x - 1, y, width + 1, tall)
        y += tall


def _choices(card: Card, parameter: Parameter, x: int, y: int, width: int, height: int) -> Iterator[Piece]:
    """Lists what a card can be set to, where it has nothing else to show, as an effect that is off."""
    scale = parameter.scale
    if not (isinstance(scale, Scale) and scale.is_list and len(scale.values) > 2):
        return
    lines = wrapped(f"Choose {words.listed(map(scale.text, scale.values[1:]), 'or')}.", width)
    if len(lines) <= height:
        for row, line in enumerate(lines, y + (len(lines) < height)):
            yield Piece("label", x, row, width, text=line, card=card)


def _dials(card: Card, rows: list[Row], x: int, y: int, width: int, height: int) -> list[Piece]:
    """Returns the largest dials that fit, each with a row for its name, or none."""
    for size in _DIAL_HEIGHTS if rows else ():
        if (most := width // max(_NARROWEST_DIAL, 2 * size + 2)) < min(2, len(rows)):
            continue
        across = _evened(len(rows), most)
        bands = ceil(len(rows) / across)
        if (pitch := height // bands) > size + (bands > 1 and size > 3):
            own, top = width // across, y + (pitch - size) // 2
            return [
                Piece(
                    "dial", x + n % across * own, top + n // across * pitch, own, size + 1,
                    clipped(row.name, own - 1), card, row, row.values[0].parameter,
                )
                for n, row in enumerate(rows)
            ]  # fmt: skip
    return []


def _mixer(panel: Panel, style: _Style, height: int) -> Iterator[Piece]:
    """A line for each repeat, with zones over a keyboard. Details give way to a wide keyboard."""
    keys_height = min(3, 1 + style.detail)
    rows, names = style.rows(panel.cards[0]), max(cells(card.name) for card in panel.cards) + 3
    widths = _mixer_widths(rows, style.width - names)
    while style.detail and any(
        row.is_zone and own < style.width * 0.45 for row, own in zip(rows, widths, strict=True)
    ):
        style = replace(style, detail=style.detail - 1)
        rows = style.rows(panel.cards[0])
        widths = _mixer_widths(rows, style.width - names)
    x, bottom = names, 1 + len(panel.cards)
    for column, (row, width) in enumerate(zip(rows, widths, strict=True)):
        keys = width - 2 * _NOTE
        if row.is_zone:
            yield Piece("notes", x + _NOTE, 0, keys)
            yield Piece("keys", x + _NOTE, bottom, keys, min(keys_height, 2 + (keys > 60)))
        else:
            yield Piece("label", x + 1, 0, width - 1, text=row.name)
        for y, card in enumerate(panel.cards, 1):
            own = style.rows(card)[column]
            if own.is_zone:
                low, high = (value.parameter for value in own.values)
                yield Piece("value", x, y, _NOTE, 1, "", card, own, low)
                yield Piece("zone", x + _NOTE, y, keys, card=card, row=own)
                yield Piece("value", x + _NOTE + keys, y, _NOTE, 1, "", card, own, high)
            elif style.applies(own):
                yield from _row(card, own, style, x, y, width, 1)
        x += width
    for y, card in enumerate(panel.cards, 1):
        yield Piece("title", 0, y, names, card=card, parameter=card.switch)


def _mixer_widths(rows: list[Row], width: int) -> list[int]:
    """Shares out the width: the values first, then the keyboard, and the rest to bars and names."""

    def least(value: Value) -> int:
        if is_amount(value.parameter):
            return _longest(value.parameter) + 6
        is_number = isinstance(scale := value.parameter.scale, Scale) and not scale.is_list
        return _PATCH_NAME if is_number else _longest(value.parameter) + 1

    widths = [2 * _NOTE if row.is_zone else sum(map(least, row.values)) for row in rows]
    zones = [n for n, row in enumerate(rows) if row.is_zone]
    room = (width - sum(widths)) // max(1, len(zones))
    for n in zones:
        widths[n] += keyboard_width(room)
    growing = [n for n, row in enumerate(rows) if not row.is_zone and widths[n] > 8]
    share = (width - sum(widths)) // max(1, len(growing))
    return [max(1, own + share) if n in growing else own for n, own in enumerate(widths)]


def _evened(count: int, most: int) -> int:
    """Returns how many to put side by side, so that the fewest bands are about equally full."""
    return ceil(count / ceil(count / max(1, most)))


@cache
def _longest(parameter: Parameter) -> int:
    scale = parameter.scale
    assert isinstance(scale, Scale)
    return max(cells(scale.text(value)) for value in {*scale.values[:2], *scale.values[-2:], *scale.names})


_VIEWS = {"columns": _columns, "cards": _cards, "path": _cards, "chain": _chain, "mixer": _mixer}
