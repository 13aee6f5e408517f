"""Asks for a file's path, and lists what is in the folder meanwhile."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.errors import InputError
from patchdesk.ui.dialogs.fuzzy import fit
from patchdesk.ui.dialogs.line_editor import LineEditor
from patchdesk.ui.dialogs.picker import Choice, Picker

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


class FilePicker(Picker):
    def __init__(
        self,
        stage: "Stage",
        title: str,
        apply: Callable[[Path], object],
        suggestion: Path | None = None,
        *,
        takes_folder: bool = False,
    ) -> None:
        """With a suggestion it is for saving: Enter then takes the path as it is typed."""
        super().__init__(stage, title, [])
        self._apply = apply
        self._takes_folder = takes_folder
        self._is_saving = suggestion is not None
        self._type(str(suggestion or ""), is_selected=True)

    def key(self, key: str) -> None:
        if key == "tab" and (found := [choice for choice in self.shown[self.cursor :] if choice.keywords]):
            self._type(found[0].keywords)
        elif key == "enter" and not self.shown:
            self.close_and(partial(self._take, self.editor.text))
        else:
            super().key(key)

    def pick(self, row: int) -> None:
        if row < len(self.shown) and self.shown[row].keywords.endswith(os.sep):
            self._type(self.shown[row].keywords)
        else:
            super().pick(row)

    def matches(self, text: str) -> list[Choice]:
        folder, start = os.path.split(text)
        names = _names_in(folder, start)
        paths = [os.path.join(folder, name) for name in names]  # noqa: PTH118 (a Path would drop the final slash)
        choices = [
            Choice(name, partial(self._take, path), keywords=path)
            for name, path in zip(names, paths, strict=True)
        ]
        if self._takes_folder and not start:
            return [Choice("Everything in this folder", partial(self._take, folder or ".")), *choices]
        if self._is_saving and start:
            return [Choice(start, partial(self._take, text), "save"), *choices]
        return choices

    def size(self) -> tuple[int, int]:
        return 72, 10

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("enter", "save" if self._is_saving else "open"),
            ("tab", "complete"),
            ("↑↓", "move"),
            ("esc", "cancel"),
        ]

    def _type(self, text: str, *, is_selected: bool = False) -> None:
        self.editor = LineEditor(text, is_selected=is_selected)
        self.shown, self.cursor = self.matches(text), 0

    def _take(self, text: str) -> None:
        # A terminal puts quotes round a file that is dropped on it.
        name = text.strip().strip("'\"")
        if not name or "\0" in name:
            raise InputError("Type the name of a file.")
        self._apply(Path(os.path.expanduser(name)))  # noqa: PTH111 (it leaves an unknown ~name alone)


def _names_in(folder: str, start: str) -> list[str]:
    """The best fit first. A folder's name ends in a slash."""
    found = []
    with suppress(OSError, ValueError, RuntimeError), os.scandir(Path(folder).expanduser()) as entries:
        for entry in entries:
            is_hidden = entry.name.startswith(".") and not start.startswith(".")
            if not is_hidden and (score := fit(start, entry.name)) is not None:
                name = entry.name + os.sep if entry.is_dir() else entry.name
                found.append((-score if start else 0, entry.name.lower(), name))
    names = [name for _, _, name in sorted(found)]
    return [f"..{os.sep}", *names] if start in ("", "..") else names
