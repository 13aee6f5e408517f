"""Reads a device's overviews: the first page of a kind, which shows the whole sound at a glance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from patchdesk.errors import FileError
from patchdesk.model.device import Device
from patchdesk.model.device_file.parameters import read_conditions
from patchdesk.model.kind import Kind
from patchdesk.model.name_patterns import numbered
from patchdesk.model.page import Page
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import own_switch
from patchdesk.tomlfile import Table, read_table
from patchdesk.words import did_you_mean, listed

VIEWS = ("columns", "cards", "path", "chain", "mixer")
MOST_DETAIL = 3
_MOST_CARDS = 64
_ROW_TYPES = ("show", "each", "picture", "curve", "zone")


class Value(NamedTuple):
    """A parameter in a row, with the short label that tells it from its neighbours."""

    parameter: Parameter
    label: str = ""


@dataclass(frozen=True, eq=False)
class Row:
    """One thing on a card: some values, a picture, a curve over the keys, or a key zone."""

    name: str
    detail: int
    when: tuple[Condition, ...]
    values: tuple[Value, ...] = ()
    picture: str = ""
    """The group whose picture, from the shaping file, is drawn."""
    curve: tuple[Parameter, ...] = ()
    is_zone: bool = False
    """Its two values are the lowest and the highest key."""

    @property
    def is_graph(self) -> bool:
        return bool(self.picture or self.curve)

    def values_in(self, patch: Patch) -> list[Value]:
        """Returns the values that have a meaning in this patch, which those of an unknown type have not."""
        return [value for value in self.values if holds(value.parameter.when, patch)]


@dataclass(frozen=True, eq=False)
class Card:
    """One section of the sound, such as a tone, an effect or a timbre."""

    name: str
    group: str
    switch: Parameter | None
    rows: tuple[Row, ...]
    feeds_next: tuple[Condition, ...]
    """In a path, an arrow leads to the next card while these hold."""


@dataclass(frozen=True, eq=False)
class Panel:
    """A band across the page, and how its cards are arranged."""

    view: str
    detail: int
    least_rows: int
    across: int
    """The most cards side by side."""
    cards: tuple[Card, ...]
    order: tuple[Parameter, ...]
    """For a chain: its places. A place's value counts the cards."""


def holds(conditions: tuple[Condition, ...], patch: Patch) -> bool:
    """Returns whether all conditions are known to hold."""
    return all(patch.value_of(one.id) is not None for one in conditions) and not patch.unmet(conditions)


def pages_with_overviews(device: Device) -> list[Page]:
    """Returns the device's pages, with an overview before the first page of each kind that has one."""
    try:
        kinds = set(_panel_tables(device))
    except FileError:
        # The page shows the fault, and the other pages stay within reach.
        kinds = {device.main_kind}
    pages = []
    for page in device.pages:
        if (kind := device.kinds[page.kind]) in kinds:
            kinds.remove(kind)
            pages.append(Page("Overview", page.area, page.kind, "overview", (), page.origin))
        pages.append(page)
    return pages


@cache
def overview_of(device: Device, kind: Kind) -> tuple[Panel, ...]:
    """Returns the panels of a kind's overview, from top to bottom."""
    return tuple(_panel(device, kind, table) for table in _panel_tables(device).get(kind, ()))


def overview_faults(device: Device) -> Iterator[FileError]:
    """Yields the first fault of each panel, with its file and line."""
    try:
        tables = _panel_tables(device)
    except FileError as error:
        yield error
        return
    for kind, panels in tables.items():
        for table in panels:
            try:
                _panel(device, kind, table)
            except FileError as error:
                yield error


@cache
def _panel_tables(device: Device) -> dict[Kind, list[Table]]:
    """Reads `overview.toml`, or else the device file's `[overview]`. It needs no layout, so it is quick."""
    path = device.path.with_name("overview.toml")
    file = device.origin.table("overview")
    if device.path.name == "device.toml" and path.exists():
        if list(file):
            raise device.origin.error("there is an overview.toml too. Move this table into it.", "overview")
        file = read_table(path)
    tables: dict[Kind, list[Table]] = {}
    for panel in file.rows("panels"):
        if not (cards := panel.rows("cards")):
            raise panel.error("'cards' is missing.")
        tables.setdefault(device.kind_of(_groups(cards[0])[0][0]), []).append(panel)
    file.finish()
    return tables


def _panel(device: Device, kind: Kind, table: Table) -> Panel:
    view, declared = table.choice("view", VIEWS), table.rows("cards")
    cards = tuple(
        _CardReader(device, kind, group, number).card(card)
        for card in declared
        for group, number in _groups(card)
    )
    if len(cards) > _MOST_CARDS:
        raise table.error(f"a panel can have {_MOST_CARDS} cards at most.")
    if view in ("columns", "mixer") and (len(declared) > 1 or len({len(one.rows) for one in cards}) > 1):
        raise table.error(f"the view '{view}' takes one card, repeated by 'count' or a list in 'in'.", "view")
    rows = [row for card in cards for row in card.rows]
    if view == "mixer" and any(row.is_graph for row in rows):
        raise table.error("a mixer has no room for a 'picture' or a 'curve'.", "view")
    order: tuple[Parameter, ...] = ()
    if view == "chain":
        order = tuple(place for place in kind.layout.under(table.get("order", str)) if place.order)
        if len(order) != len(cards):
            raise table.error(
                f"'order' has {len(order)} places, but there are {len(cards)} cards. Each needs one.", "order"
            )
    least_rows, across = table.number("least_rows", 0, 32, 1), table.number("across", 1, 64, _MOST_CARDS)
    panel = Panel(view, _detail(table), least_rows, across, cards, order)
    table.finish()
    return panel


def _groups(card: Table) -> list[tuple[str, int]]:
    """Returns the group and the number of each repeat of a card."""
    groups, first = card.many("in", str) or ("",), card.number("first", 0, 9999, 1)
    if "count" not in card:
        return [(group, number) for number, group in enumerate(groups, first)]
    if len(groups) > 1 or "{n}" not in groups[0]:
        raise card.error("with 'count', 'in' must be one group with {n} in it.", "count")
    return [(numbered(groups[0], n), n) for n in range(first, first + card.number("count", 1, _MOST_CARDS))]


def _detail(table: Table) -> int:
    return table.number("detail", 0, MOST_DETAIL, 0)


@dataclass(frozen=True)
class _CardReader:
    """Reads one repeat of a card. IDs count from its group, and after a `/` from the top of the kind."""

    device: Device
    kind: Kind
    group: str
    number: int

    def card(self, table: Table) -> Card:
        members = self.kind.layout.under(f"{self.group}.*") if self.group else []
        if self.group and not members:
            raise table.error(f"the {self.kind.name} has no group '{self.group}'.", "in")
        depth = self.group.count(".")
        own_name = members[0].path[:-1][depth : depth + 1] if members else ()
        card = Card(
            name=numbered(table.get("name", str, own_name[0] if own_name else self.kind.name), self.number),
            group=self.group,
            switch=own_switch(self.kind, self.group),
            rows=tuple(row for one in table.rows("rows") for row in self._rows(one)),
            feeds_next=self._conditions(table, "feeds_next"),
        )
        table.finish()
        return card

    def _rows(self, table: Table) -> list[Row]:
        types = [key for key in _ROW_TYPES if key in table]
        name, detail, when = table.get("name", str, None), _detail(table), self._conditions(table, "when")
        table.finish()
        if len(types) != 1:
            raise table.error(f"a row needs exactly one of {listed(_ROW_TYPES, 'or')}.")
        if "each" in table:
            members = (one for id in table.many("each", str) for one in self._members(table, id))
            return [Row(one.name, detail, when, (Value(one),)) for one in members]
        if "picture" in table:
            return [Row(name or "", detail, when, picture=self._picture(table))]
        if "curve" in table:
            keys = tuple(self._members(table, table.get("curve", str)))
            if len(keys) < 2 or any(key.index("key") is None for key in keys):
                raise table.error("'curve' must be a group whose rows have index = \"key\".", "curve")
            return [Row(name or "", detail, when, curve=keys)]
        values = self._values(table, types[0])
        styles = [one.parameter.scale.style for one in values if isinstance(one.parameter.scale, Scale)]
        if "zone" in table and styles != ["note", "note"]:
            raise table.error("'zone' must name two notes: the lowest key and the highest.", "zone")
        name = values[0].parameter.name if name is None else name
        return [Row(name, detail, when, values, is_zone="zone" in table)]

    def _values(self, table: Table, key: str) -> tuple[Value, ...]:
        if isinstance(table.get(key, object), dict):
            labelled = table.table(key)
            pairs = [(labelled.get(label, str), label) for label in labelled]
        else:
            pairs = [(id, "") for id in table.many(key, str)]
        if not pairs:
            raise table.error(f"'{key}' is empty.", key)
        return tuple(Value(self._parameter(table, id), label) for id, label in pairs)

    def _picture(self, table: Table) -> str:
        group = self._id(table.get("picture", str))
        is_drawn = any(group in picture.rule.groups for picture in shaping_of(self.device).pictures)
        if not (is_drawn and self.kind.layout.under(group)):
            raise table.error(f"the shaping file has no picture for '{group}'.", "picture")
        return group

    def _conditions(self, table: Table, key: str) -> tuple[Condition, ...]:
        conditions = []
        for condition in read_conditions(table, key):
            parameter = self._parameter(table, condition.id)
            scale = parameter.scale
            assert isinstance(scale, Scale)
            for value in sorted(condition.values - {*scale.values, *map(scale.text, scale.values)}, key=str):
                raise table.error(f"'{value}' is not a value of '{parameter.id}': {scale.describe()}.", key)
            conditions.append(Condition(parameter.id, condition.values))
        return tuple(conditions)

    def _members(self, table: Table, reference: str) -> list[Parameter]:
        """Returns the parameter with this ID, or the amounts and choices in the group with it."""
        found = self.kind.layout.under(self._id(reference))
        shown = [one for one in found if isinstance(one.scale, Scale) and not one.hidden]
        return shown or [self._parameter(table, reference)]

    def _parameter(self, table: Table, reference: str) -> Parameter:
        id = self._id(reference)
        if (found := self.kind.layout.find(id)) is None:
            hint = did_you_mean(id, (other.id for other in self.kind.layout.parameters))
            raise table.error(f"there is no parameter '{id}'.{hint}")
        if not isinstance(found.scale, Scale):
            raise table.error(f"'{id}' is neither an amount nor a choice.")
        return found

    def _id(self, reference: str) -> str:
        reference = numbered(reference, self.number)
        if reference.startswith("/"):
            return self.kind.prefix + reference[1:]
        return f"{self.group}.{reference}".strip(".")
