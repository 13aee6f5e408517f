"""Rearranges a bank offline. Nothing reaches the instrument until the list of changes is accepted."""

import asyncio
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from textual.widget import Widget

from patchdesk.desk import files
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.transfers.backup import backup_bytes, backup_suffix
from patchdesk.desk.transfers.bank_editor import BankEdit
from patchdesk.desk.transfers.places import Patches
from patchdesk.desk.transfers.store import write_memory
from patchdesk.errors import InputError
from patchdesk.model.bank import Slot
from patchdesk.storage.library.items import Item
from patchdesk.ui.actions.files import save_as
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bank_draft import BankDraft
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.screens.base import DeskScreen
from patchdesk.ui.screens.library import LibraryScreen
from patchdesk.ui.spans import Line, Span, left, under_cursor, wrapped
from patchdesk.ui.widgets.lines import Rows
from patchdesk.words import counted

_HINTS = [
    ("enter", "mark"),
    ("decrease increase", "shift"),
    ("store", "write"),
    ("back", "close"),
    ("library", "fill"),
    ("rename", "rename"),
    ("diff", "changes"),
    ("undo", "undo"),
    ("save", "save"),
]
_SLOT_WIDTH, _NAME_WIDTH = 8, 26


class BankList(Rows):
    """The slots of a draft. Moving, swapping and copying go from a marked slot to the cursor."""

    app: DeskApp

    def __init__(self, instrument: Instrument, draft: BankDraft) -> None:
        super().__init__()
        self._instrument = instrument
        self._draft = draft
        self._slots = list(draft.bank.patches)
        self._marked: Slot | None = None

    @property
    def count(self) -> int:
        return len(self._slots)

    @property
    def slot(self) -> Slot:
        return self._slots[self.cursor]

    @property
    def places(self) -> tuple[str, ...]:
        return ("arranger",)

    def handlers(self) -> Handlers:
        draft = self._draft
        return super().handlers() | {
            "decrease": partial(self._shift, -1),
            "increase": partial(self._shift, 1),
            "copy": self._mark,
            "move_here": lambda: self._apply(draft.bank.moved(self._source(), self.slot)),
            "swap": lambda: self._apply(draft.bank.swapped(self._source(), self.slot)),
            "paste": lambda: self._apply(draft.bank.copied(self._source(), self.slot)),
            "rename": self._rename,
            "library": self._fill_from_library,
            "undo": draft.undo,
            "diff": self._review,
            "store": self._write,
            "save": self._save,
        }

    def enter(self) -> None:
        self._marked = None if self._marked == self.slot else self.slot

    def hints(self) -> list[Hint]:
        if self._marked:
            return [("move_here", "move here"), ("swap", "swap"), ("paste", "copy here"), ("enter", "mark")]
        return _HINTS

    def about(self) -> str:
        if self._marked:
            return f"{self._marked} is marked. Go to where it should be."
        return "Nothing reaches the instrument until you write the changes."

    def draw(self, width: int, height: int) -> list[Line]:
        title = Span(f"Arrange {self._instrument.name} › {self.slot.bank.name}", "heading")
        self.label_frame([title], [Span(self._draft.summary, "edited")])
        headings = Span(f"   {left('Slot', _SLOT_WIDTH)}{left('Name', _NAME_WIDTH)}Change", "heading")
        return [[headings], *(self._row(row, width) for row in self.visible_rows(height - 1))]

    def _row(self, row: int, width: int) -> Line:
        slot, bank, click = self._slots[row], self._draft.bank, partial(self.click_row, row)
        patch, old = bank.patches[slot], bank.before[slot]
        change = "" if patch == old else f"was {old.name or 'another'}"
        line = [
            Span(f"{'▶' if slot == self._marked else ' '}{'•' if change else ' '} ", "edited", click),
            Span(left(slot.label, _SLOT_WIDTH), "dim", click),
            Span(left(patch.name or patch.kind.name, _NAME_WIDTH), "text", click),
            Span(left(change, width - 3 - _SLOT_WIDTH - _NAME_WIDTH), "dim", click),
        ]
        return under_cursor(line, self.is_focused) if row == self.cursor else line

    def _mark(self) -> None:
        self._marked = self.slot

    def _source(self) -> Slot:
        if self._marked is None:
            raise InputError(f"Mark a patch first, with {self.app.keymap.label('enter')}.")
        return self._marked

    def _apply(self, bank: BankEdit) -> None:
        self._draft.apply(bank)
        self._marked = None

    def _shift(self, rows: int) -> None:
        source = self.slot
        self.move_to(self.cursor + rows)
        self._apply(self._draft.bank.moved(source, self.slot))

    def _rename(self) -> None:
        slot, draft = self.slot, self._draft
        name = draft.bank.patch(slot).name or ""
        Prompt(f"Rename {slot}", lambda typed: self._apply(draft.bank.renamed(slot, typed)), name).open()

    def _fill_from_library(self) -> None:
        def fill(item: Item) -> None:
            if item.flaws:
                raise InputError(f"{item.name} is not whole: {item.flaws[0]}.")
            self._apply(self._draft.bank.filled(self.slot, self.app.desk.context.library.entry(item).patch))

        self.app.open_screen(LibraryScreen(self.app, (self._draft.bank.patch(self.slot).kind, fill)))

    def _review(self) -> None:
        review = "\n".join(self._draft.bank.review()) or "Nothing has changed."
        Reader("Changes", lambda width: [[Span(line)] for line in wrapped(review, width)]).open()

    def _write(self) -> None:
        client, instrument, draft = self.app.client, self._instrument, self._draft
        writes: Patches = {(patch.kind, slot): patch for slot, patch in draft.to_write.items()}
        if not writes:
            raise InputError("Nothing has changed.")
        written = partial(draft.mark_written, draft.bank)

        async def write() -> str:
            report = await write_memory(instrument, writes, is_restore=True)
            client.post(written)
            return report

        client.run(instrument, write)

    def _save(self) -> None:
        instrument, context, patches = self._instrument, self.app.desk.context, self._draft.bank.patches
        entries = self.app.client.do(lambda: [instrument.link_state.entry(p, s) for s, p in patches.items()])

        async def save(path: Path) -> str:
            data = backup_bytes(instrument.device, entries, path.suffix)
            await files.confirm_replacing(context, path)
            kept = await asyncio.to_thread(files.write_file, context, path, data)
            return files.written(f"Saved {counted(len(entries), 'patch')} to {path}.", path, kept).message

        name = f"{instrument.key} arranged{backup_suffix(instrument.device)}"
        save_as(self.app, "Save the bank", Path(name), save)


class BankEditorScreen(DeskScreen):
    """Shows an instrument's draft of a bank."""

    def __init__(self, instrument: Instrument, draft: BankDraft) -> None:
        super().__init__()
        self._list = BankList(instrument, draft)

    def content(self) -> Iterator[Widget]:
        yield self._list

    def panes(self) -> list[Widget]:
        return [self._list]
