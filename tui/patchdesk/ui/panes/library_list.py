"""What the library's screen lists: a search that is read page by page, or the sounds nearest to one."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from patchdesk.desk.library import item_marks
from patchdesk.errors import InputError
from patchdesk.storage.library.items import Item
from patchdesk.ui.spans import Click, Line, Span, left
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.storage.library.library import Library

_PAGE = 200


class LibraryList:
    def __init__(self, library: "Library") -> None:
        self.items: list[Item] = []
        self.distances: dict[str, float] = {}
        self.summary = "Looking for changes…"
        self.error = ""
        """What is wrong with the search. The last that was right stays listed."""
        self._library = library
        self._query = ""
        self._has_more = False

    def search(self, query: str, at_least: int = 0) -> None:
        try:
            found = self._library.search(query, at_least + _PAGE)
        except InputError as error:
            self.error = str(error)
            return
        self.items = list(found.items)
        self.distances = {}
        self.error = ""
        self._query = query
        self.summary = counted(found.total, "patch") + ("" if found.is_exact else " or more")
        self._has_more = found.total > len(found.items)

    def reach(self, row: int) -> None:
        if self._has_more and row >= len(self.items):
            more = self._library.search(self._query, _PAGE, len(self.items)).items
            self.items = [*self.items, *more]
            self._has_more = len(more) == _PAGE

    def show_nearest(self, to: Item, nearest: Sequence[tuple[Item, float]]) -> None:
        self.items = [item for item, _ in nearest]
        self.distances = {item.id: far for item, far in nearest}
        self.summary = f"nearest to {to.name}"
        self.error = ""
        self._has_more = False

    def replace(self, old: Item, new: Item) -> None:
        self.items = [new if item.id == old.id else item for item in self.items]

    def line(self, row: int, width: int, slots: Mapping[str, Sequence[str]], click: Click) -> Line:
        """The file's name gives way to the marks."""
        item = self.items[row]
        far = f"{self.distances[item.id]:4.0%} off  " if item.id in self.distances else ""
        marks = item_marks(item, slots.get(item.sound, ()))
        rest = max(0, width - 38 - len(far))
        for_marks = min(rest, max(rest // 2, len(marks) + 2))
        return [
            Span(" ★" if item.is_favourite else "  ", "favourite", click),
            Span(f" {left(item.name, 24)} ", "text", click),
            Span(f"{left(item.device or 'unknown', 9)} {far}", "dim", click),
            Span(left(marks, for_marks), "error" if item.flaws else "accent", click),
            Span(left(", ".join(item.sources), rest - for_marks), "dim", click),
        ]
