"""Rearranges a bank offline. Nothing reaches the instrument until the list of changes is accepted."""

import asyncio
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.desk import files
from patchdesk.desk.transfers.backup import backup_bytes, backup_suffix
from patchdesk.desk.transfers.bank_editor import BankEdit
from patchdesk.desk.transfers.places import Patches
from patchdesk.desk.transfers.store import write_memory
from patchdesk.errors import InputError
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import Item
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.dialogs.reader import Reader
from patchdesk.ui.panes.library import LibraryPane
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Click, Line, Span, framed, left, under_cursor, window, wrapped
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_HINTS = [
    ("enter", "mark"),
    ("decrease increase", "shift"),
    ("rename", "rename"),
    ("library", "fill"),
    ("diff", "changes"),
    ("store", "write"),
    ("undo", "undo"),
    ("save", "save"),
    ("back", "close"),
]


class ArrangerPane(Rows):
    places = ("arranger",)

    def __init__(self, stage: "Stage", patches: Mapping[Slot, Patch], *, is_from_file: bool) -> None:
        self.bank = BankEdit(patches, patches)
        self._stage = stage
        self._is_from_file = is_from_file
        self._instrument = stage.instrument
        self._earlier: list[BankEdit] = []
        self._marked: Slot | None = None

    @property
    def count(self) -> int:
        return len(self.bank.patches)

    @property
    def slot(self) -> Slot:
        return list(self.bank.patches)[self.cursor]

    @property
    def summary(self) -> str:
        return counted(len(self.bank.changes), "change")

    def open(self) -> None:
        self._stage.cover, self._stage.focus = self, "page"

    def on_enter(self) -> None:
        self._marked = None if self._marked == self.slot else self.slot

    def on_decrease(self) -> None:
        self._shift(-1)

    def on_increase(self) -> None:
        self._shift(1)

    def on_move_here(self) -> None:
        self._apply(self.bank.moved(self._source(), self.slot))

    def on_swap(self) -> None:
        self._apply(self.bank.swapped(self._source(), self.slot))

    def on_copy(self) -> None:
        self._marked = self.slot

    def on_paste(self) -> None:
        self._apply(self.bank.copied(self._source(), self.slot))

    def on_rename(self) -> None:
        slot = self.slot
        Prompt(
            self._stage,
            f"Rename {slot}",
            lambda name: self._apply(self.bank.renamed(slot, name)),
            self.bank.patch(slot).name or "",
        ).open()

    def on_library(self) -> None:
        def fill(item: Item) -> None:
            if item.flaws:
                raise InputError(f"{item.name} is not whole: {item.flaws[0]}.")
            self._apply(self.bank.filled(self.slot, self._stage.desk.context.library.entry(item).patch))

        LibraryPane(self._stage, (self.bank.patch(self.slot).kind, fill)).open()

    def on_undo(self) -> None:
        if not self._earlier:
            raise InputError("There is nothing to undo.")
        self.bank = self._earlier.pop()

    def on_diff(self) -> None:
        review = "\n".join(self.bank.review()) or "Nothing has changed."
        Reader(self._stage, "Changes", lambda width: [[Span(line)] for line in wrapped(review, width)]).open()

    def on_store(self) -> None:
        bank = self.bank
        # The instrument may hold anything else than the file, and is to end up as the screen shows.
        patches = bank.patches if self._is_from_file else bank.changes
        if not patches:
            raise InputError("Nothing has changed.")

        async def write() -> str:
            writes: Patches = {(patch.kind, slot): patch for slot, patch in patches.items()}
            report = await write_memory(self._instrument, writes, is_restore=True)
            self._stage.post(partial(self._written, bank))
            return report

        self._stage.run(write, on=self._instrument)

    def on_save(self) -> None:
        stage, device = self._stage, self._instrument.device
        patches = self.bank.patches.items()
        entries = self._stage.do(
            lambda: [self._instrument.link_state.entry(patch, slot) for slot, patch in patches]
        )

        async def save(path: Path) -> str:
            data = backup_bytes(device, entries, path.suffix)
            await files.confirm_replacing(stage.desk.context, path)
            kept = await asyncio.to_thread(files.write_file, stage.desk.context, path, data)
            return files.written(f"Saved {counted(len(entries), 'patch')} to {path}.", path, kept).message

        def chosen(path: Path) -> None:
            files.check_writable(path)
            stage.later(partial(save, path), stage.tell)

        name = f"{self._instrument.key} arranged{backup_suffix(device)}"
        FilePicker(stage, "Save the bank", chosen, Path(name)).open()

    def hints(self) -> list[Hint]:
        if self._marked:
            return [("move_here", "move here"), ("swap", "swap"), ("paste", "copy here"), ("enter", "mark")]
        return _HINTS

    def about(self) -> str:
        if self._marked:
            return f"{self._marked} is marked. Go to where it should be."
        return "Nothing reaches the instrument until you write the changes."

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        self.height = max(1, height - 2)
        self.top = window(self.top, self.cursor, self.height, self.count)
        lines = []
        for row, slot in enumerate(list(self.bank.patches)[self.top : self.top + self.height], self.top):
            line = self._line(slot, partial(self.click, row))
            lines.append(under_cursor(line, is_focused) if row == self.cursor else line)
        title = [Span(f" Arrange {self._instrument.name} › {self.slot.bank.name} ", "heading")]
        return framed(lines, width, height, title, [Span(f" {self.summary} ", "edited")], is_focused)

    def _line(self, slot: Slot, click: Click) -> Line:
        patch, old = self.bank.patches[slot], self.bank.before[slot]
        marks = ("▶" if slot == self._marked else " ") + (" " if patch == old else "•")
        return [
            Span(f"{marks} ", "edited", click),
            Span(f"{left(slot.label, 8)}{left(patch.name or patch.kind.name, 26)}", "text", click),
            Span(left("" if patch == old else f"was {old.name or 'another'}", 30), "dim", click),
        ]

    def _source(self) -> Slot:
        if self._marked is None:
            raise InputError(f"Mark a patch first, with {self._stage.keymap.label('enter')}.")
        return self._marked

    def _shift(self, steps: int) -> None:
        source = self.slot
        self.move_to(self.cursor + steps)
        self._apply(self.bank.moved(source, self.slot))

    def _apply(self, bank: BankEdit) -> None:
        if bank != self.bank:
            self._earlier.append(self.bank)
        self.bank, self._marked = bank, None

    def _written(self, bank: BankEdit) -> None:
        self.bank, self._earlier = BankEdit(bank.patches, self.bank.patches), []
