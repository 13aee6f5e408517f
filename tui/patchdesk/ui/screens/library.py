"""The library's screen: search as you type, sort, preview, audition, and keep things in order."""

from collections.abc import Callable, Iterator
from functools import partial

from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Input, Static

from patchdesk.desk.patches.audition import Auditioner
from patchdesk.errors import InputError
from patchdesk.model.kind import Kind
from patchdesk.storage.library.items import Item, KeptBank, SortKey, TrashedItem
from patchdesk.ui.actions import library_items, moving
from patchdesk.ui.actions.library_import import Importing, first_of
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.widgets.library_list import HEADINGS, LibraryList
from patchdesk.ui.widgets.patch_preview import PatchPreview

_EXAMPLES = "name, tag, note, file · device:sh01 is:favourite tag:pad cutoff>100"
_FILTERS = {"All": "", "Favourites": "is:favourite", "Duplicates": "is:duplicate", "Damaged": "is:damaged"}
_HINTS = [
    *((name, name) for name in ("store", "add", "sort", "similar", "favourite", "tags", "note", "rename")),
    *((name, name) for name in ("trash", "diff")),
    ("kept_banks", "banks"),
    ("previous_item next_item", "audition the next"),
]
# Narrower than this, the table has the whole width.
_PREVIEW_FROM = 78


class LibraryScreen(DeskScreen):
    """A search line over the table of patches, with a preview of the one under the cursor."""

    BINDINGS = [Binding("escape,tab", "stop_typing", show=False)]  # noqa: RUF012 (Textual's way)
    app: DeskApp

    def __init__(self, app: DeskApp, wanted: tuple[Kind, Callable[[Item], object]] | None = None) -> None:
        """With `wanted`, it is open to choose one patch of that kind for something else."""
        super().__init__()
        self.list = LibraryList(f"Library: choose a {wanted[0].name}" if wanted else "Library", self._enter)
        self._input = Input(placeholder=_EXAMPLES, compact=True, select_on_focus=False)
        self._preview = PatchPreview()
        self._library = app.desk.context.library
        self._wanted = wanted
        self._importing = Importing(app, self._search)
        self._auditioner = Auditioner()
        self._is_indexed = False

    @property
    def item(self) -> Item:
        if item := self.list.item:
            return item
        raise InputError(f"There is no patch here. {self.app.keymap.label('add')} adds some.")

    @property
    def places(self) -> tuple[str, ...]:
        return ("library",) if self.pane is self.list else ()

    def content(self) -> Iterator[Widget]:
        prompt = Static(f" {self.app.keymap.label('find')} ", markup=False)
        yield Vertical(Horizontal(prompt, self._input, id="search"), Horizontal(self.list, self._preview))

    def panes(self) -> list[Widget]:
        return [self.list]

    def lay_out(self) -> None:
        width = self.app.size.width * (0.6 if self.app.monitor_place == "beside" else 1)
        self._preview.display = width >= _PREVIEW_FROM
        if self._preview.display:
            item = self.list.item
            self._preview.follow(item, self.list.slots().get(item.sound, ()) if item else ())

    def handlers(self) -> Handlers:
        if self.pane is self._input:
            moves = self.list.handlers()
            return {name: moves[name] for name in ("up", "down", "page_up", "page_down")}
        if self.pane is not self.list:
            return super().handlers()
        app, library = self.app, self._library
        return super().handlers() | {
            "back": self._back,
            "find": partial(self.focus_pane, self._input),
            "filter": self._choose_filter,
            "sort": self._choose_order,
            "similar": self._list_similar,
            "play": self._audition,
            "send": self._audition,
            "next_item": partial(self._audition_next, 1),
            "previous_item": partial(self._audition_next, -1),
            "store": self._store,
            "save": lambda: library_items.save(app, self.item),
            "diff": lambda: library_items.diff(app, self.item),
            "add": self._importing.choose,
            "favourite": self._toggle_favourite,
            "rename": lambda: self._ask("Name", self.item.name, library.rename),
            "note": lambda: self._ask("Note", self.item.note, library.set_note),
            "tags": lambda: self._ask("Tags, with commas", ", ".join(self.item.tags), self._set_tags),
            "trash": self._trash,
            "kept_banks": partial(library_items.choose_bank, app),
            "send_at_rate": lambda: library_items.send_at_rate(app, self.item),
            "undo": self._untrash,
        }

    def hints(self) -> list[Hint]:
        if self.pane is self._input:
            return [("up down", "move"), ("enter", "done")]
        is_busy = self._importing.is_running or self.app.instrument.jobs.is_busy
        enter, back = "choose" if self._wanted else "open", "stop" if is_busy else "close"
        return [("find", "search"), ("play", "audition"), ("enter", enter), ("back", back), *_HINTS]

    def about(self) -> str:
        if self._importing.is_running:
            return self._importing.progress
        item = self.list.item
        if self.list.error or not item:
            return self.list.error
        sources = f"from {', '.join(item.sources)}" if item.sources else ""
        return " · ".join(filter(None, [item.name, *item.flaws[:1], " ".join(item.note.split()), sources]))

    def on_mount(self) -> None:
        self.app.in_worker(self._library.refresh, self._indexed)

    def on_input_changed(self) -> None:
        self.app.attempt(self._search_anew)

    def on_input_submitted(self) -> None:
        self.action_stop_typing()

    def action_stop_typing(self) -> None:
        if self.pane is self._input:
            self.app.attempt(partial(self.focus_pane, self.list))

    def _indexed(self, warnings: list[str]) -> None:
        self._is_indexed = True
        self._search()
        self.app.client.in_thread(self._library.prepare_filters, lambda _: None)
        if warnings:
            self.app.warn(first_of(warnings))

    def _search(self) -> None:
        """Lists what the search line asks for, unless that would wait for the index to be built."""
        if self._is_indexed and self.is_attached:
            scope = f"device:{self._wanted[0].device} kind:{self._wanted[0].id} " if self._wanted else ""
            self.list.search(scope + self._input.value, self.list.order)

    def _search_anew(self) -> None:
        self.list.move_to(0)
        self._search()

    def _back(self) -> None:
        if self._importing.is_running:
            self._importing.stop()
        elif self.list.distances:
            self._search_anew()
        else:
            moving.back(self.app)

    def _choose_filter(self) -> None:
        def apply(word: str) -> None:
            self._input.value = f"{word} " if word else ""
            self._input.cursor_position = len(self._input.value)
            self._search_anew()

        words = _FILTERS | {one.device.short: f"device:{one.device.id}" for one in self.app.desk.instruments}
        Picker("Show", [Choice(name, partial(apply, word), word) for name, word in words.items()]).open()

    def _choose_order(self) -> None:
        names: dict[SortKey, str] = HEADINGS | {"source": "From which file", "favourite": "Favourites"}
        now = self.list.order.key
        choices = [
            Choice(name, partial(self.list.sort_by, key), "the other way round" if key == now else "")
            for key, name in names.items()
        ]
        if self._is_indexed:
            Picker("Sort by", choices, cursor=list(names).index(now)).open()

    def _list_similar(self) -> None:
        item, library = self.item, self._library
        show = partial(self.list.show_nearest, item)
        self.app.in_worker(lambda: library.similar(library.entry(item).patch), show)

    def _enter(self) -> None:
        item = self.item
        if self._wanted is None:
            library_items.open_item(self.app, item)
            return
        kind, pick = self._wanted
        if (item.device, item.kind) != (kind.device, kind.id):
            raise InputError(
                f"That is no {kind.name} of the {self.app.desk.context.catalogue[kind.device].short}."
            )
        self.close()
        pick(item)

    def _audition(self) -> None:
        library_items.audition(self.app, self._auditioner, self.item)

    def _audition_next(self, rows: int) -> None:
        """Moves and auditions. As the key may be held, it passes what would ask a question."""
        before = self.list.cursor
        self.list.move_to(before + rows)
        if self.list.cursor != before and library_items.is_plain_sound(self.app, self.item):
            self._audition()

    def _store(self) -> None:
        app = self.app
        library_items.open_item(app, self.item)
        app.act("store")

    def _toggle_favourite(self) -> None:
        item = self.item
        toggle = partial(self._library.set_favourite, item, not item.is_favourite)
        self.app.in_worker(toggle, partial(self.list.replace, item))

    def _set_tags(self, item: Item, text: str) -> Item:
        return self._library.set_tags(item, text.split(","))

    def _ask(self, title: str, text: str, change: Callable[[Item, str], Item]) -> None:
        """Asks for a text and changes the patch by it. One that is refused comes back to be corrected."""
        app, item = self.app, self.item

        def ask(text: str) -> None:
            Prompt(f"{item.name}: {title}", submit, text).open()

        def submit(typed: str) -> None:
            app.in_worker(partial(write, typed), partial(self.list.replace, item))

        def write(typed: str) -> Item:
            try:
                return change(item, typed)
            except InputError:
                app.client.post(partial(ask, typed))
                raise

        ask(text)

    def _trash(self) -> None:
        def report(trashed: TrashedItem) -> None:
            self._search()
            app.tell(f"{trashed.name} is in the trash. {app.keymap.label('undo')} brings it back.")

        app = self.app
        app.in_worker(partial(self._library.trash, self.item), report)

    def _untrash(self) -> None:
        def untrash() -> Item | KeptBank:
            if not (trashed := self._library.trashed()):
                raise InputError("The trash is empty.")
            latest = max(trashed, key=lambda one: one.time)
            return self._library.untrash_bank(latest) if latest.is_bank else self._library.untrash(latest)

        def report(item: Item | KeptBank) -> None:
            if isinstance(item, Item):
                self._search()
                self.list.go_to(item)
            app.tell(f"{item.name} is back.")

        app = self.app
        app.in_worker(untrash, report)
