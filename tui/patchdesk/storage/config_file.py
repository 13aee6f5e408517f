"""A TOML file that both the user and the program edit. The user's comments survive."""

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
    """A file that cannot be read is left alone: `problem` says why, and `value` has the defaults."""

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
        """Starts from the file as it is now, so that another copy's changes are kept."""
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
        """None takes the key out."""
        with self.editing() as document:
            put(document, trail, value)

    def _text(self) -> str:
        return read_text(self.path) if self.path.is_symlink() or self.path.exists() else ""

    def _encoded(self, text: str) -> bytes:
        """Keeps the line endings and the byte-order mark of whatever editor saved it."""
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
    """The user may have written a table's name in another letter case."""
    return key if key in document else next((own for own in document if own.lower() == key.lower()), key)


def put(document: Document, trail: Sequence[str], value: object, *, is_dotted: bool = False) -> None:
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
    """Whether the table is written as `a.b = 1`. One added to it with a header would take in what follows."""
    import tomlkit

    body = document.body if isinstance(document, tomlkit.TOMLDocument) else ()
    return any(own is not None and own.key == key and own.is_dotted() for own, _ in body)


def _inline(values: dict[str, object]) -> object:
    import tomlkit

    table = tomlkit.inline_table()
    table.update(values)
    return table
