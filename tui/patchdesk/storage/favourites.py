"""Favourite patches and parameters, for each instrument."""

from pathlib import Path
from typing import Literal

from patchdesk.storage.config_file import ConfigFile, key_in, put
from patchdesk.tomlfile import Table

FavouriteType = Literal["patches", "parameters"]


class Favourites(ConfigFile[dict[tuple[str, str], tuple[str, ...]]]):
    """The file of favourite patches and parameters."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, _read)

    def of(self, instrument: str, type: FavouriteType) -> tuple[str, ...]:
        """Returns slots as they are typed, or parameter IDs, in the order in which they were marked."""
        return self.value.get((instrument, type), ())

    def toggle(self, instrument: str, type: FavouriteType, name: str) -> bool:
        """Marks or unmarks `name`, and returns whether it is a favourite now."""
        wanted = name not in self.of(instrument, type)
        with self.editing() as document:
            key = key_in(document, instrument)
            if not isinstance(names := document.get(key, {}).get(type), list):
                put(document, [key, type], [names] if names else [])
            names = document[key][type]
            while name in names:
                names.remove(name)
            if wanted:
                names.append(name)
        return wanted


def _read(file: Table) -> dict[tuple[str, str], tuple[str, ...]]:
    favourites = {}
    for instrument in (key for key in file if key != "format"):
        table = file.table(instrument)
        for type in ("patches", "parameters"):
            favourites[instrument.lower(), type] = table.many(type, str)
        table.finish()
    return favourites
