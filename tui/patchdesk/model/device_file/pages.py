"""Reads a device file's pages."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from patchdesk.model.device import kind_of
from patchdesk.model.device_file.fields import MOST_REPEATS, numbered_keys
from patchdesk.model.kind import Kind
from patchdesk.model.name_patterns import numbered
from patchdesk.model.page import VIEWS, Page, SlotColumn, Zone
from patchdesk.tomlfile import Table

_MOST_TABS = 128


def read_pages(file: Table, kinds: Mapping[str, Kind]) -> Iterator[Page]:
    """Yields the pages. A file that declares none gets a table for each kind."""
    rows = file.rows("pages")
    if not rows:
        yield from (
            Page(kind.name, "", kind.id, "table", (f"{kind.prefix}*",), file) for kind in kinds.values()
        )
    area = ""
    for row in rows:
        area = row.get("area", str, area)
        page = _page(row, area, kinds)
        row.finish()
        if "{n}" not in page.name:
            yield page
            continue
        if len(page.numbers) > _MOST_TABS:
            raise row.error(f"this makes more than {_MOST_TABS} tabs. Move {{n}} from 'name' to 'label'.")
        for number in page.numbers:
            yield replace(page, name=numbered(page.name, number), numbers=range(number, number + 1))


def _page(row: Table, area: str, kinds: Mapping[str, Kind]) -> Page:
    show, first = row.many("show", str), row.number("first", -128, 9999, 1)
    if not show:
        raise row.error("'show' is missing.")
    return Page(
        name=row.get("name", str),
        area=area,
        kind=kind_of(show[0], kinds).id,
        view=row.choice("view", VIEWS, "table"),
        show=show,
        origin=row,
        numbers=range(first, first + row.number("count", 1, MOST_REPEATS, 1)),
        label=row.get("label", str, "{n}"),
        by_note=row.get("by_note", bool, False),
        zones=tuple(
            Zone(zone.get("name", str), zone.get("low", str), zone.get("high", str))
            for zone in row.rows("zones")
        ),
        switch=row.get("switch", str, ""),
        slots=_slot_column(row.table("slots")) if "slots" in row else None,
        links=row.many("links", str),
    )


def _slot_column(table: Table) -> SlotColumn:
    banks = table.table("banks")
    names = {value: banks.get(key, str) for value, key in numbered_keys(banks)}
    return SlotColumn(table.get("bank", str), table.get("program", str), names)
