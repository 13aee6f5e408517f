"""Reads the tags, notes and bank labels that another patchdesk library has among the files being added."""

from dataclasses import replace

from patchdesk.errors import FileError
from patchdesk.storage.library.banks import LABEL_SUFFIX, label_of
from patchdesk.storage.library.items import KeptBank
from patchdesk.storage.library.metadata import SUFFIX, Metadata, merged, metadata_of, versioned
from patchdesk.tomlfile import decode, parse_table


def is_metadata(name: str) -> bool:
    """Returns whether a file of this name describes another file of a library."""
    return name.endswith((SUFFIX, LABEL_SUFFIX))


class OtherLibrary:
    """The metadata that an import has come upon. It names its patches by digest, wherever their files are."""

    def __init__(self) -> None:
        self._by_digest: dict[str, Metadata] = {}
        self._labels: dict[str, KeptBank] = {}

    def read(self, name: str, data: bytes) -> None:
        """Takes in a metadata file, or raises a FileError that names it."""
        try:
            table = versioned(parse_table(decode(data, name), name), name)
            if name.endswith(LABEL_SUFFIX):
                bank = label_of(table)
                self._labels[bank.id] = bank
                return
            metadata = metadata_of(table)
        except FileError as error:
            raise FileError(f"{error} Its tags and notes were not added.") from None
        for digest in metadata.all_digests:
            known = self._by_digest.get(digest)
            self._by_digest[digest] = merged(known.id, [known, metadata]) if known else metadata

    def metadata(self, digest: str) -> Metadata | None:
        """Returns what the other library says of a patch, as metadata of a new item."""
        found = self._by_digest.get(digest)
        return found and replace(found, id=digest, digests=(), trashed=False)

    def hides(self, digest: str) -> bool:
        """Returns whether the patch was trashed or renamed there, and only a file of several still has it."""
        found = self._by_digest.get(digest)
        return found is not None and (found.trashed or found.all_digests[-1] != digest)

    def label(self, id: str) -> KeptBank | None:
        return self._labels.get(id)
