"""Rearranges a bank offline. Nothing reaches the instrument until the list of changes is accepted."""

import asyncio
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.desk import files
from patchdesk.desk.transfers.arranging import Arrangement
from patchdesk.desk.transfers.backup import backup_bytes, is_archived
from patchdesk.desk.transfers.writing import Writes, write_memory
from patchdesk.errors import InputError
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch
from patchdesk.storage.library.items import Item
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.dialogs.reader import Reader
from patchdesk.ui.panes.library import LibraryPane
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Line, Span, framed, left, under_cursor, window, wrapped
from patchdesk.words import counted

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class ArrangerPane(Rows):
    places = ("arranger",)

    def __init__(self, stage: "Stage", patches: Mapping[Slot, Patch]) -> None:
        self.bank = Arrangement(patches, patches)
        self._stage = stage
        self._instrument = stage.instrument
        self._earlier: list[Arrangement] = []
        self._marked: Slot | None = None

    @property
    def count(self) -> int:
        return len(self.bank.patches)

    @property
    def slot(self) -> Slot:
        return list(self.bank.patches)[self.cursor]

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
            self._apply(self.bank.filled(self.slot, self._stage.desk.studio.library.entry(item).patch))
            self.open()

        self._stage.cover = LibraryPane(
            self._stage, fill, f"device:{self._instrument.device.id} kind:{self.slot.bank.kind} "
        )

    def on_undo(self) -> None:
        if not self._earlier:
            raise InputError("There is nothing to undo.")
        self.bank = self._earlier.pop()

    def on_diff(self) -> None:
        def lines(width: int) -> list[Line]:
            return [
                [Span(part)]
                for line in self.bank.review() or ["Nothing has changed."]
                for part in wrapped(line, width)
            ]

        Reader(self._stage, "Changes", lines).open()

    def on_store(self) -> None:
        bank = self.bank
        if not bank.changes:
            raise InputError("Nothing has changed.")

        async def write() -> str:
            writes: Writes = {(patch.kind, slot): patch for slot, patch in bank.changes.items()}
            report = await write_memory(self._instrument, writes, is_restore=True)
            self._stage.post(partial(self._written, bank))
            return report

        self._stage.run(write, on=self._instrument)

    def on_save(self) -> None:
        entries, studio = (
            [self._instrument.entry(patch, slot) for slot, patch in self.bank.patches.items()],
            self._stage.desk.studio,
        )

        async def save(path: Path) -> str:
            await files.confirm_replacing(studio, path)
            await asyncio.to_thread(
                files.write_file, studio, path, backup_bytes(self._instrument, entries, path.suffix)
            )
            return f"Saved {counted(len(entries), 'patch')} to {path}."

        suggestion = Path(
            f"{self._instrument.key} arranged.{'zip' if is_archived(self._instrument) else 'syx'}"
        )
        FilePicker(
            self._stage,
            "Save the bank",
            lambda path: self._stage.later(partial(save, path), self._stage.tell),
            suggestion,
        ).open()

    def hints(self) -> list[Hint]:
        marked = (
            [("move_here", "move here"), ("swap", "swap"), ("paste", "copy here")]
            if self._marked
            else [("decrease increase", "shift")]
        )
        rest = [
            ("rename", "rename"),
            ("library", "fill"),
            ("diff", "changes"),
            ("undo", "undo"),
            ("save", "save"),
            ("back", "close"),
        ]
        return [("enter", "mark"), *marked, ("store", "write"), *rest]

    def about(self) -> str:
        return (
            f"{self._marked} is marked."
            if self._marked
            else "Nothing reaches the instrument until you write the changes."
        )

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        self.height, changes = max(1, height - 2), self.bank.changes
        self.top = window(self.top, self.cursor, self.height, self.count)
        lines = []
        for row, (slot, patch) in enumerate(
            list(self.bank.patches.items())[self.top : self.top + self.height], self.top
        ):
            click, old = partial(self.click, row), self.bank.before.get(slot)
            line = [
                Span(
                    f"{'▶' if slot == self._marked else ' '}{'•' if slot in changes else ' '} ",
                    "edited",
                    click,
                ),
                Span(f"{left(slot.label, 8)}{left(patch.name or patch.kind.name, 26)}", "text", click),
                Span(left(f"was {old.name}" if slot in changes and old else "", 30), "dim", click),
            ]
            lines.append(under_cursor(line, is_focused) if row == self.cursor else line)
        title = [Span(f" Arrange {self._instrument.name} {self.slot.bank.name} ", "heading")]
        return framed(
            lines, width, height, title, [Span(f" {counted(len(changes), 'change')} ", "edited")], is_focused
        )

    def _source(self) -> Slot:
        if self._marked is None:
            raise InputError(f"Mark a patch first, with {self._stage.keymap.label('enter')}.")
        return self._marked

    def _shift(self, steps: int) -> None:
        source = self.slot
        self.move_to(self.cursor + steps)
        self._apply(self.bank.moved(source, self.slot))

    def _apply(self, bank: Arrangement) -> None:
        self._earlier.append(self.bank)
        self.bank, self._marked = bank, None

    def _written(self, bank: Arrangement) -> None:
        self.bank, self._earlier = Arrangement(bank.patches, self.bank.patches), []
