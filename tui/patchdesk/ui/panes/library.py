"""The library's screen: search as you type, audition, and keep things in order."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import librarian
from patchdesk.errors import InputError
from patchdesk.storage.library.items import Added, Item
from patchdesk.ui.commands import library_items
from patchdesk.ui.dialogs.line_editor import LineEditor
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Line, Span, clipped, framed, left, under_cursor, window
from patchdesk.words import counted, listed

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_PAGE = 200
_FILTERS = "name, tag, note or file · device:sh01 is:favourite is:duplicate tag:pad cutoff>100"


class LibraryPane(Rows):
    places = ("library",)

    def __init__(self, stage: "Stage", pick: Callable[[Item], object] | None = None, query: str = "") -> None:
        """With `pick`, it is open to choose one patch for something else."""
        self._stage = stage
        self._library = stage.desk.studio.library
        self._pick = pick
        self._editor = LineEditor(query, is_selected=False)
        self._items: list[Item] = []
        self._distances: dict[str, float] = {}
        self._total = "Looking for changes…"
        self._has_more = False
        self._error = ""
        stage.in_thread(self._library.refresh, self._refreshed)

    @property
    def count(self) -> int:
        return len(self._items)

    @property
    def item(self) -> Item:
        if not self._items:
            raise InputError(
                f"There is no patch here. {self._stage.keymap.label('add')} adds files, folders and zips."
            )
        return self._items[self.cursor]

    def search(self, *, keeps_cursor: bool = True) -> None:
        try:
            found = self._library.search(self._editor.text, max(_PAGE, len(self._items) * keeps_cursor))
        except InputError as error:
            self._error = str(error)
            return
        self._items, self._distances, self._error = list(found.items), {}, ""
        self._total = counted(found.total, "patch") + " or more" * (not found.is_exact)
        self._has_more = found.total > len(found.items) or not found.is_exact
        self.move_to(self.cursor * keeps_cursor)

    def move_to(self, row: int) -> None:
        if self._has_more and row + self.height >= len(self._items):
            more = self._library.search(self._editor.text, _PAGE, len(self._items)).items
            self._items, self._has_more = [*self._items, *more], len(more) == _PAGE
        super().move_to(row)

    def takes(self, key: str) -> bool:
        return self.is_typing and key not in ("up", "down", "pageup", "pagedown")

    def key(self, key: str) -> None:
        if key in ("enter", "escape", "tab"):
            self.is_typing = False
        else:
            self._editor.key(key)
            self.search(keeps_cursor=False)

    def on_find(self) -> None:
        self.is_typing = True

    def on_filter(self) -> None:
        def set_query(word: str) -> None:
            self._editor = LineEditor(f"{word} " * bool(word), is_selected=False)
            self.search(keeps_cursor=False)

        library_items.choose_filter(self._stage, set_query)

    def on_enter(self) -> None:
        (self._pick or partial(library_items.open_item, self._stage))(self.item)

    def on_play(self) -> None:
        library_items.audition(self._stage, self.item)

    def on_send(self) -> None:
        self.on_play()

    def on_favourite(self) -> None:
        self._replace(self._library.set_favourite(self.item, not self.item.is_favourite))

    def on_rename(self) -> None:
        self._ask("Name", self.item.name, self._library.rename)

    def on_tags(self) -> None:
        self._ask(
            "Tags, with commas",
            ", ".join(self.item.tags),
            lambda item, text: self._library.set_tags(item, text.split(",")),
        )

    def on_note(self) -> None:
        self._ask("Note", self.item.note, self._library.set_note)

    def on_trash(self) -> None:
        name = self._library.trash(self.item).name
        self.search()
        self._stage.tell(f"{name} is in the trash. {self._stage.keymap.label('undo')} brings it back.")

    def on_undo(self) -> None:
        trashed = self._library.trashed()
        if not trashed:
            raise InputError("The trash is empty.")
        self._stage.tell(f"{self._library.untrash(max(trashed, key=lambda one: one.time)).name} is back.")
        self.search()

    def on_similar(self) -> None:
        def show(nearest: list[tuple[Item, float]]) -> None:
            self._items, self._distances = (
                [item for item, _ in nearest],
                {item.id: far for item, far in nearest},
            )
            self._total, self._has_more, self.cursor = f"nearest to {item.name}", False, 0

        item = self.item
        self._stage.in_thread(partial(self._library.similar, self._library.entry(item).patch), show)

    def on_add(self) -> None:
        library_items.add(self._stage, self._added)

    def on_diff(self) -> None:
        library_items.diff(self._stage, self.item)

    def hints(self) -> list[Hint]:
        if self.is_typing:
            return [("up down", "move"), ("enter", "done")]
        main = [
            ("find", "search"),
            ("play", "audition"),
            ("enter", "choose" if self._pick else "edit"),
            ("add", "add"),
        ]
        rest = [
            ("favourite", "favourite"),
            ("tags", "tags"),
            ("note", "note"),
            ("rename", "rename"),
            ("trash", "trash"),
        ]
        return [
            *main,
            ("similar", "similar"),
            ("back", "close"),
            *rest,
            ("diff", "diff"),
            ("filter", "filter"),
        ]

    def about(self) -> str:
        if self._error or not self._items:
            return self._error
        item = self.item
        return " · ".join(
            filter(None, [self._place(item), item.note, *item.flaws, f"from {', '.join(item.sources)}"])
        )

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        self.height = max(1, height - 3)
        self.top = window(self.top, self.cursor, self.height, len(self._items))
        typed = self._editor.text
        query = (
            self._editor.draw(width - 2, " / ")
            if self.is_typing
            else [
                Span(" / ", "key"),
                Span(clipped(typed or _FILTERS, width - 5), "value" if typed else "dim", self.on_find),
            ]
        )
        rows = [
            self._row(row, width - 2, is_focused)
            for row in range(self.top, min(self.count, self.top + self.height))
        ]
        add = f"The library is empty. {self._stage.keymap.label('add')} adds files, folders, zips or an instrument."
        empty = [[], [Span(f"   {'Nothing matches.' if typed else add}", "dim")]]
        return framed(
            [query, *(rows or empty)],
            width,
            height,
            [Span(" Library ", "heading")],
            [Span(f" {self._total} ", "dim")],
            is_focused,
        )

    def _row(self, row: int, width: int, is_focused: bool) -> Line:
        item, click = self._items[row], partial(self.click, row)
        far = f"{self._distances[item.id]:.0%} off" if item.id in self._distances else ""
        marks = " ".join(filter(None, [far, self._place(item), librarian.item_marks(item)]))
        rest = max(0, width - 38)
        line = [
            Span(" ★" if item.is_favourite else "  ", "favourite", click),
            Span(f" {left(item.name, 24)} ", "text", click),
            Span(left(item.device or "unknown", 10), "dim", click),
            Span(left(marks, rest // 2), "error" if item.flaws else "accent", click),
            Span(left(f" {', '.join(item.sources)}", rest - rest // 2), "dim", click),
        ]
        return under_cursor(line, is_focused) if row == self.cursor else line

    def _place(self, item: Item) -> str:
        units = (one for one in self._stage.desk.instruments if one.device.id == item.device)
        slots = [slot for one in units for slot in librarian.where_it_sits(one, item)]
        return f"in {listed(slots, most=3)}" if slots else ""

    def _ask(self, title: str, text: str, change: Callable[[Item, str], Item]) -> None:
        item = self.item
        Prompt(
            self._stage, f"{item.name}: {title}", lambda typed: self._replace(change(item, typed)), text
        ).open()

    def _replace(self, item: Item) -> None:
        self._items[self.cursor] = item

    def _refreshed(self, warnings: list[str]) -> None:
        self.search()
        if warnings:
            self._stage.tell(
                f"{warnings[0]}{f' ({len(warnings) - 1} more like that.)' * (len(warnings) > 1)}",
                is_error=True,
            )

    def _added(self, added: Added | None) -> None:
        self.search()
        if added:
            notes = [*added.problems, *added.skipped]
            more = f" ({len(notes) - 1} more like that.)" * (len(notes) > 1)
            self._stage.tell(
                f"{librarian.added_words(added)} {''.join(notes[:1])}{more}", is_error=bool(added.problems)
            )
