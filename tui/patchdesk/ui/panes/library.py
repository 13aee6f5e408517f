"""The library's screen: search as you type, audition, and keep things in order."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.library import slots_by_sound
from patchdesk.desk.patches.audition import Auditioner
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.storage.library.items import Item
from patchdesk.ui.commands import library_items
from patchdesk.ui.commands.library_adding import Adding
from patchdesk.ui.dialogs.line_editor import LineEditor
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.panes.cover import Cover
from patchdesk.ui.panes.library_list import LibraryList
from patchdesk.ui.panes.pane import Hint
from patchdesk.ui.spans import Line, Span, clipped, framed, under_cursor, window, wrapped

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_FILTERS = "name, tag, note, file · device:sh01 is:favourite tag:pad cutoff>100"
_HINTS = [
    *((name, name) for name in ("add", "similar", "favourite", "tags", "note", "rename", "trash", "diff")),
    ("previous_item next_item", "audition the next"),
]


class LibraryPane(Cover):
    places = ("library",)

    def __init__(self, stage: "Stage", wanted: tuple[Kind, Callable[[Item], object]] | None = None) -> None:
        """With `wanted`, it is open to choose one patch of that kind for something else."""
        super().__init__(stage)
        self._library = stage.desk.context.library
        self._wanted = wanted
        self._editor = LineEditor()
        self._list = LibraryList(self._library)
        self._adding = Adding(stage, self.search)
        self._trials = Auditioner()
        self._is_ready = False
        stage.in_thread(self._library.refresh, self._refreshed)

    @property
    def count(self) -> int:
        return len(self._list.items)

    @property
    def item(self) -> Item:
        if not self._list.items:
            raise InputError(f"There is no patch here. {self.stage.keymap.label('add')} adds some.")
        return self._list.items[self.cursor]

    def search(self) -> None:
        """A search would wait for an index that is still being built, and the screen with it."""
        if self._is_ready:
            scope = f"device:{self._wanted[0].device} kind:{self._wanted[0].id} " if self._wanted else ""
            self._list.search(scope + self._editor.text, self.cursor)
            self.move_to(self.cursor)

    def move_to(self, row: int) -> None:
        self._list.reach(row + self.height)
        super().move_to(row)

    def takes(self, key: str) -> bool:
        return self.is_typing and key not in ("up", "down", "pageup", "pagedown")

    def key(self, key: str) -> None:
        if key in ("enter", "escape", "tab"):
            self.is_typing = False
        else:
            self._editor.key(key)
            self.cursor = 0
            self.search()

    def on_back(self) -> None:
        if self._adding.is_running:
            self._adding.stop()
        elif self._list.distances:
            self.cursor = 0
            self.search()
        else:
            super().on_back()

    def on_find(self) -> None:
        self.is_typing = True

    def on_filter(self) -> None:
        def set_query(word: str) -> None:
            self._editor = LineEditor(f"{word} " if word else "", is_selected=False)
            self.cursor = 0
            self.search()

        library_items.choose_filter(self.stage, set_query)

    def on_enter(self) -> None:
        item = self.item
        if self._wanted is None:
            library_items.open_item(self.stage, item)
            return
        kind, pick = self._wanted
        if (item.device, item.kind) != (kind.device, kind.id):
            raise InputError(
                f"That is no {kind.name} of the {self.stage.desk.context.catalogue[kind.device].short}."
            )
        self.close()
        pick(item)

    def on_play(self) -> None:
        library_items.audition(self.stage, self._trials, self.item)

    on_send = on_play

    def on_next_item(self) -> None:
        self._audition_at(self.cursor + 1)

    def on_previous_item(self) -> None:
        self._audition_at(self.cursor - 1)

    def on_store(self) -> None:
        library_items.open_item(self.stage, self.item)
        self.stage.act("store")

    def on_save(self) -> None:
        library_items.save(self.stage, self.item)

    def on_favourite(self) -> None:
        self._list.replace(self.item, self._library.set_favourite(self.item, not self.item.is_favourite))

    def on_rename(self) -> None:
        self._ask("Name", self.item.name, self._library.rename)

    def on_tags(self) -> None:
        tags = ", ".join(self.item.tags)
        self._ask("Tags, with commas", tags, lambda item, text: self._library.set_tags(item, text.split(",")))

    def on_note(self) -> None:
        self._ask("Note", self.item.note, self._library.set_note)

    def on_trash(self) -> None:
        library_items.trash(self.stage, self.item)
        self.search()

    def on_undo(self) -> None:
        restored = library_items.untrash(self.stage)
        self.search()
        if restored.id in (ids := [item.id for item in self._list.items]):
            self.move_to(ids.index(restored.id))

    def on_similar(self) -> None:
        def show(nearest: list[tuple[Item, float]]) -> None:
            self._list.show_nearest(item, nearest)
            self.cursor = 0

        item = self.item
        self.stage.in_thread(partial(self._library.similar, self._library.entry(item).patch), show)

    def on_add(self) -> None:
        self._adding.choose()

    def on_diff(self) -> None:
        library_items.diff(self.stage, self.item)

    def hints(self) -> list[Hint]:
        if self.is_typing:
            return [("up down", "move"), ("enter", "done")]
        enter = ("enter", "choose" if self._wanted else "open")
        back = ("back", "stop" if self._adding.is_running or self.stage.instrument.jobs.is_busy else "close")
        return [("find", "search"), ("play", "audition"), enter, back, *_HINTS]

    def about(self) -> str:
        if self._list.error or not self.count:
            return self._list.error
        item = self.item
        sources = f"from {', '.join(item.sources)}" if item.sources else ""
        return " · ".join(filter(None, [*item.flaws[:1], " ".join(item.note.split()), sources]))

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        self.height = max(1, height - 3)
        self.top = window(self.top, self.cursor, self.height, self.count)
        slots: dict[str, list[str]] = {}
        for instrument in self.stage.desk.instruments:
            slots |= slots_by_sound(instrument.slots.names.copy())
        lines = [self._query(width - 2)]
        for row in range(self.top, min(self.count, self.top + self.height)):
            line = self._list.line(row, width - 2, slots, partial(self.click, row))
            lines.append(under_cursor(line, is_focused) if row == self.cursor else line)
        if self._is_ready and not self.count:
            lines += [[], *([Span(f"   {line}", "dim")] for line in wrapped(self._why_empty(), width - 8))]
        title = f" Library: choose a {self._wanted[0].name} " if self._wanted else " Library "
        corner = [Span(f" {clipped(self._list.summary, width - 6)} ", "dim")]
        return framed(lines, width, height, [Span(title, "heading")], corner, is_focused)

    def _query(self, width: int) -> Line:
        if self.is_typing:
            return self._editor.draw(width, " / ")
        typed = self._editor.text
        text = Span(clipped(typed or _FILTERS, width - 3), "value" if typed else "dim", self.on_find)
        return [Span(" / ", "key"), text]

    def _why_empty(self) -> str:
        if self._editor.text or self._wanted:
            return "Nothing matches."
        key = self.stage.keymap.label("add")
        return f"The library is empty. {key} adds files, folders, zips or an instrument."

    def _audition_at(self, row: int) -> None:
        """The key may be held: it passes what would stop it with a question, and rests at the list's end."""
        before = self.cursor
        self.move_to(row)
        if self.cursor != before and library_items.is_plain_sound(self.stage, self.item):
            self.on_play()

    def _ask(self, title: str, text: str, change: Callable[[Item, str], Item]) -> None:
        item = self.item
        heading = f"{item.name}: {title}"
        Prompt(self.stage, heading, lambda typed: self._list.replace(item, change(item, typed)), text).open()

    def _refreshed(self, warnings: list[str]) -> None:
        self._is_ready = True
        self.search()
        self.stage.in_thread(self._library.prepare_filters, lambda _: None)
        if warnings:
            self.stage.warn(library_items.first_of(warnings))
