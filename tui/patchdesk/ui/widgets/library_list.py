"""The library's table: a search that is read page by page, or the sounds nearest to one."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from patchdesk.desk.library import item_marks, slots_by_sound
from patchdesk.errors import InputError
from patchdesk.model.catalogue import Catalogue
from patchdesk.storage.library.items import BY_NAME, Item, Order, SortKey
from patchdesk.ui.spans import Line, Span, cells, left, under_cursor, wrapped
from patchdesk.ui.widgets.lines import Rows
from patchdesk.words import counted

HEADINGS: dict[SortKey, str] = {"name": "Name", "device": "Instrument", "tags": "Tags", "source": "From"}
_LEAST_WIDTHS: dict[SortKey, int] = {"name": 18, "device": 11, "tags": 9, "source": 6}
_NARROWEST = 7
_PAGE = 200
_GAP = 2
_STAR_WIDTH = 3


class LibraryList(Rows):
    """Only the pages that have been in sight are read, so the size of the library does not matter."""

    def __init__(self, title: str, enter: Callable[[], object]) -> None:
        super().__init__()
        self.order = BY_NAME
        self.error = ""
        """What is wrong with the search. The last that was right stays listed."""
        self.distances: dict[str, float] = {}
        """While similar sounds are listed, how far off each is, by its ID."""
        self._title = title
        self._open_item = enter
        self._query = ""
        self._pages: dict[int, list[Item]] = {}
        self._total = 0
        self._summary = "Looking for changes…"
        self._why_empty = ""
        # Until the next search a column does not narrow again, so that the table stands still as it scrolls.
        self._widths = dict(_LEAST_WIDTHS)

    @property
    def count(self) -> int:
        return self._total

    @property
    def item(self) -> Item | None:
        """The patch under the cursor."""
        return self._item_at(self.cursor)

    def search(self, query: str, order: Order) -> None:
        """Lists what matches. The cursor stays in its row."""
        try:
            found = self.app.desk.context.library.search(query, _PAGE, 0, order)
        except InputError as error:
            self.error = str(error)
            return
        self._query, self.order, self.error, self.distances = query, order, "", {}
        self._pages, self._widths = {0: list(found.items)}, dict(_LEAST_WIDTHS)
        self._set_total(found.total, is_exact=found.is_exact)
        add = self.app.keymap.label("add")
        empty = f"The library is empty. {add} adds files, folders, zips or an instrument."
        self._why_empty = "Nothing matches." if query.strip() else empty
        self.move_to(self.cursor)

    def show_nearest(self, to: Item, nearest: Sequence[tuple[Item, float]]) -> None:
        self._pages, self._total = {0: [item for item, _ in nearest]}, len(nearest)
        self.distances = {item.id: distance for item, distance in nearest}
        self._summary, self.error, self.cursor = f"nearest to {to.name}", "", 0

    def replace(self, old: Item, new: Item) -> None:
        """Shows a changed patch in the row where it was."""
        for page in self._pages.values():
            page[:] = [new if item.id == old.id else item for item in page]

    def go_to(self, wanted: Item) -> None:
        """Moves the cursor to a patch, if it is on a page that has been read."""
        for number, page in self._pages.items():
            for row, item in enumerate(page, number * _PAGE):
                if item.id == wanted.id:
                    self.move_to(row)

    def sort_by(self, key: SortKey) -> None:
        """Sorts by a column, or turns the order round if it is sorted by that already."""
        is_again = key == self.order.key and not self.distances
        self.cursor = 0
        self.search(self._query, Order(key, is_again and not self.order.is_reversed))

    def slots(self) -> dict[str, list[str]]:
        """Returns the slots in which each sound is known to sit."""
        slots: dict[str, list[str]] = {}
        for instrument in self.app.desk.instruments:
            slots |= slots_by_sound(instrument.slots.names.copy())
        return slots

    def enter(self) -> None:
        self._open_item()

    def draw(self, width: int, height: int) -> list[Line]:
        slots = self.slots()
        items = {row: item for row in self.visible_rows(height - 1) if (item := self._item_at(row))}
        texts = {row: self._texts(item, slots) for row, item in items.items()}
        widths = self._fit_columns(list(texts.values()), width - _STAR_WIDTH)
        self.label_frame([Span(self._title, "heading")], [Span(self._summary, "dim")])
        if not items:
            return [[], *([Span(f"  {line}", "dim")] for line in wrapped(self._why_empty, width - 4))]
        return [self._headings(widths), *(self._row(row, items[row], texts[row], widths) for row in items)]

    def _item_at(self, row: int) -> Item | None:
        if not 0 <= row < self._total:
            return None
        number, place = divmod(row, _PAGE)
        if number not in self._pages:
            self._pages[number] = []  # If reading fails, it is not tried again with every drawing.
            try:
                found = self.app.desk.context.library.search(self._query, _PAGE, number * _PAGE, self.order)
            except InputError as error:
                self.error = str(error)
                return None
            self._pages[number] = list(found.items)
            if found.is_exact or found.total > self._total:
                self._set_total(found.total, is_exact=found.is_exact)
        page = self._pages[number]
        return page[place] if place < len(page) else None

    def _set_total(self, total: int, *, is_exact: bool) -> None:
        self._total, self._summary = total, counted(total, "patch") + ("" if is_exact else " or more")

    def _texts(self, item: Item, slots: Mapping[str, Sequence[str]]) -> dict[SortKey, str]:
        distance = [f"{self.distances[item.id]:.0%} off"] if item.id in self.distances else []
        return {
            "name": item.name,
            "device": sort_of(self.app.desk.context.catalogue, item, is_short=True),
            "tags": " · ".join(filter(None, [*distance, item_marks(item, slots.get(item.sound, ()))])),
            "source": ", ".join(item.sources),
        }

    def _fit_columns(self, rows: list[dict[SortKey, str]], room: int) -> dict[SortKey, int]:
        """Shares out the room from left to right, so that names are whole. The last column takes the rest."""
        widths = {}
        for key in HEADINGS:
            self._widths[key] = max(self._widths[key], *(cells(row[key]) for row in rows), 0)
            if room >= _NARROWEST:
                widths[key] = min(room, self._widths[key] + _GAP)
                room -= widths[key]
        return widths | {last: widths[last] + room for last in list(widths)[-1:]}

    def _headings(self, widths: dict[SortKey, int]) -> Line:
        def heading(key: SortKey, text: str, width: int) -> Span:
            is_sorted = key == self.order.key and not self.distances
            arrow = ("↓" if self.order.is_reversed else "↑") if is_sorted else ""
            return Span(
                left(text + arrow, width), "key" if is_sorted else "heading", partial(self.sort_by, key)
            )

        star = heading("favourite", " ★", _STAR_WIDTH)
        return [star, *(heading(key, f"{HEADINGS[key]} ", width) for key, width in widths.items())]

    def _row(self, row: int, item: Item, texts: dict[SortKey, str], widths: dict[SortKey, int]) -> Line:
        click = partial(self.click_row, row)
        styles = {"name": "text", "tags": "error" if item.flaws else "accent"}
        line = [
            Span("!" if item.flaws else " ", "error", click),
            Span("★ " if item.is_favourite else "  ", "favourite", click),
        ]
        line += [Span(f"{left(texts[k], n - 1)} ", styles.get(k, "dim"), click) for k, n in widths.items()]
        return under_cursor(line, self.is_focused) if row == self.cursor else line


def sort_of(catalogue: Catalogue, item: Item, *, is_short: bool = False) -> str:
    """Returns a patch's instrument and kind. In short, the instrument's main kind goes without saying."""
    if not item.device:
        return "unknown" if is_short else "SysEx of an unknown instrument"
    device = catalogue[item.device]
    kind = device.kinds[item.kind]
    return device.short if is_short and kind is device.main_kind else f"{device.short} {kind.name}"
