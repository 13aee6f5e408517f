"""Favourite patches and parameters, for each instrument."""

from pathlib import Path
from typing import Literal

from patchdesk.storage.config_file import ConfigFile, key_in, put
from patchdesk.tomlfile import Table

FavouriteType = Literal["patches", "parameters"]


class Favourites:
    def __init__(self, path: Path) -> None:
        self._file = ConfigFile(path, _read)

    @property
    def problem(self) -> str | None:
        return self._file.problem

    def of(self, instrument: str, sort: FavouriteType) -> tuple[str, ...]:
        """Slots as they are typed, or parameter IDs, in the order in which they were marked."""
        return self._file.value.get((instrument, sort), ())

    def toggle(self, instrument: str, sort: FavouriteType, name: str) -> bool:
        """Whether it is a favourite now."""
        wanted = name not in self.of(instrument, sort)
        with self._file.editing() as document:
            key = key_in(document, instrument)
            if not isinstance(names := document.get(key, {}).get(sort), list):
                put(document, [key, sort], [names] if names else [])
            names = document[key][sort]
            while name in names:
                names.remove(name)
            if wanted:
                names.append(name)
        return wanted


def _read(file: Table) -> dict[tuple[str, str], tuple[str, ...]]:
    favourites = {}
    for instrument in (key for key in file if key != "format"):
        table = file.table(instrument)
        for sort in ("patches", "parameters"):
            favourites[instrument.lower(), sort] = table.many(sort, str)
        table.finish()
    return favourites
