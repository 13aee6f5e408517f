"""Asks for a file's path, and lists what is in the folder meanwhile."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from textual.binding import Binding
from textual.widgets import Input, OptionList

from patchdesk.errors import InputError
from patchdesk.ui.fuzzy import fit
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import PrefilledInput


class FilePicker(Picker):
    """A choice's `keywords` are its path. Choosing a folder goes into it."""

    BINDINGS = [Binding("tab", "complete")]  # noqa: RUF012 (Textual's way)

    def __init__(
        self,
        title: str,
        apply: Callable[[Path], object],
        suggestion: Path | None = None,
        *,
        takes_folder: bool = False,
    ) -> None:
        """With a suggestion it is for saving: Enter then takes the path as it is typed."""
        super().__init__(title, [], width=72)
        self._apply = apply
        self._takes_folder = takes_folder
        self._is_saving = suggestion is not None
        self.input = PrefilledInput(str(suggestion or ""), "Type a path, or choose below")
        self.shown = self.matches(self.input.value)

    def keys(self) -> list[tuple[str, str]]:
        enter = "save" if self._is_saving else "open"
        return [("enter", enter), ("tab", "complete"), ("↑↓", "move"), ("esc", "cancel")]

    def matches(self, text: str) -> list[Choice]:
        folder, start = os.path.split(text)
        # A Path would drop the slash that ends a folder's name.
        paths = {name: os.path.join(folder, name) for name in _names_in(folder, start)}  # noqa: PTH118
        choices = [Choice(name, partial(self._take, path), keywords=path) for name, path in paths.items()]
        if self._takes_folder and not start:
            return [Choice("Everything in this folder", partial(self._take, folder or ".")), *choices]
        if self._is_saving and start:
            return [Choice(start, partial(self._take, text), "save"), *choices]
        return choices

    def on_input_submitted(self, event: Input.Submitted) -> None:  # type: ignore[override]
        event.prevent_default()
        if self.shown:
            self._choose(self.shown[self.options.highlighted or 0])
        else:
            self.close_and(partial(self._take, event.value))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.prevent_default()
        self._choose(self.shown[event.option_index])

    def action_complete(self) -> None:
        paths = (choice.keywords for choice in self.shown[self.options.highlighted or 0 :])
        if path := next(filter(None, paths), ""):
            self._fill_in(path)

    def _choose(self, choice: Choice) -> None:
        if choice.keywords.endswith(os.sep):
            self._fill_in(choice.keywords)
        else:
            self.close_and(choice.pick)

    def _fill_in(self, path: str) -> None:
        self.input.value = path
        self.input.cursor_position = len(path)

    def _take(self, text: str) -> None:
        # A terminal puts quotes round a file that is dropped on it.
        name = text.strip().strip("'\"")
        if not name or "\0" in name:
            raise InputError("Type the name of a file.")
        self._apply(Path(os.path.expanduser(name)))  # noqa: PTH111 (it leaves an unknown ~name alone)


def _names_in(folder: str, start: str) -> list[str]:
    """Returns the names that fit `start`, the best first. A folder's name ends in a slash."""
    found = []
    with suppress(OSError, ValueError, RuntimeError), os.scandir(Path(folder).expanduser()) as entries:
        for entry in entries:
            is_hidden = entry.name.startswith(".") and not start.startswith(".")
            if not is_hidden and (score := fit(start, entry.name)) is not None:
                name = entry.name + os.sep if entry.is_dir() else entry.name
                found.append((-score if start else 0, entry.name.lower(), name))
    names = [name for _, _, name in sorted(found)]
    return [f"..{os.sep}", *names] if start in ("", "..") else names
