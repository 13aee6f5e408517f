"""Ranks the library's patches by their distance from one."""

from pathlib import Path

from patchdesk.model.patch import Patch
from patchdesk.model.similarity import distance, terms
from patchdesk.storage.library.columns import patches_in
from patchdesk.storage.library.index import Database
from patchdesk.storage.library.items import Item
from patchdesk.storage.library.listing import items_where
from patchdesk.storage.library.nearest import nearest_rows

# Beyond those asked for, as many more patches are measured exactly as come to this many values.
_SPARE_VALUES = 50_000


def similar(database: Database, root: Path, patch: Patch, limit: int) -> list[tuple[Item, float]]:
    if limit <= 0:
        return []
    count = limit + min(2 * limit + 20, _SPARE_VALUES // (len(terms(patch.kind)) + 1))
    others = patches_in(database, patch.kind, nearest_rows(database, patch, count))
    measured = sorted((distance(patch, other), row) for row, other in others)[:limit]
    return [(item, far) for far, row in measured for item in items_where(database, root, "row = ?", row)]
