"""Reads and edits TOML files that the user also edits by hand, and keeps the user's comments."""

import codecs
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

from patchdesk.errors import FileError
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.locks import locked
from patchdesk.tomlfile import Table, parse_table, read_text

T = TypeVar("T")
Document = MutableMapping[str, Any]
FORMAT = 1


class ConfigFile(Generic[T]):
    """A TOML file, and the `value` that `read` makes of it.

    A file that cannot be read is left alone: `problem` says why, and `value` has the defaults.
    """

    def __init__(self, path: Path, read: Callable[[Table], T]) -> None:
        self.path = path
        self.problem: str | None = None
        self._read = read
        try:
            self.value = self._parse(self._text())
        except FileError as error:
            self.problem = str(error)
            self.value = self._parse("")

    @contextmanager
    def editing(self) -> Iterator[Document]:
        """Yields the document under the file's lock, then checks and saves it.

        The file is read afresh, so that changes by another copy of the program are kept.
        """
        import tomlkit  # It takes a tenth of the start-up time, and only writing needs it.

        with locked(self.path):
            text = self._text()
            self._parse(text)
            document = tomlkit.parse(text or f"format = {FORMAT}\n")
            yield document
            changed = tomlkit.dumps(document)
            value = self._parse(changed)
            if changed != text:
                write_atomically(self.path, self._encoded(changed))
        self.value, self.problem = value, None

    def set(self, trail: Sequence[str], value: object) -> None:
        """Saves `value` under the nested keys of `trail`. None removes the key."""
        with self.editing() as document:
            put(document, trail, value)

    def _text(self) -> str:
        return read_text(self.path) if self.path.is_symlink() or self.path.exists() else ""

    def _encoded(self, text: str) -> bytes:
        """Encodes `text` with the line endings and byte-order mark that the file has now."""
        old = self.path.read_bytes() if self.path.exists() else b""
        text = text.replace("\n", "\r\n") if b"\r\n" in old else text
        return text.encode("utf-8-sig" if old.startswith(codecs.BOM_UTF8) else "utf-8")

    def _parse(self, text: str) -> T:
        table = parse_table(text, str(self.path))
        if table.get("format", int, FORMAT) != FORMAT:
            raise table.error("a newer patchdesk wrote this file. Upgrade, or move the file away.", "format")
        value = self._read(table)
        table.finish()
        return value


def key_in(document: Document, key: str) -> str:
    """Returns `key` as the document spells it, since the user may have used another letter case."""
    return key if key in document else next((own for own in document if own.lower() == key.lower()), key)


def put(document: Document, trail: Sequence[str], value: object, *, is_dotted: bool = False) -> None:
    """Sets `value` under the nested keys of `trail`, making tables as needed. None removes the key."""
    first, *rest = trail
    key = key_in(document, first) if rest else first
    if rest and key in document:
        put(document[key], rest, value, is_dotted=is_dotted or _is_dotted(document, key))
    elif value is None:
        document.pop(key, None)
    else:
        # New tables go in filled: tomlkit loses what is added to one whose parent is spread over the file.
        for inner in reversed(rest):
            value = {inner: value}
        document[key] = _inline(value) if is_dotted and isinstance(value, dict) else value


def _is_dotted(document: Document, key: str) -> bool:
    """Returns whether the table is written as `a.b = 1`.

    A table added to such a one must be inline: with a header, it would take in the keys that follow.
    """
    import tomlkit

    body = document.body if isinstance(document, tomlkit.TOMLDocument) else ()
    return any(own is not None and own.key == key and own.is_dotted() for own, _ in body)


def _inline(values: dict[str, object]) -> object:
    import tomlkit

    table = tomlkit.inline_table()
    table.update(values)
    return table
