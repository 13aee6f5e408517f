import pytest

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import syx_of
from patchdesk.model.assignment import parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.storage.folders import Folders
from patchdesk.storage.library.library import Library


@pytest.fixture(scope="session")
def catalogue():
    return Catalogue()


@pytest.fixture
def folders(tmp_path):
    return Folders.under(tmp_path / "own")


@pytest.fixture
def root(folders):
    return folders.data / "library"


@pytest.fixture
def library(folders, catalogue):
    return Library(folders, catalogue)


@pytest.fixture
def rebuilt(tmp_path_factory, folders, catalogue):
    """Opens the same files with no index."""

    def opened():
        cache = tmp_path_factory.mktemp("cache")
        return Library(Folders(folders.config, folders.data, folders.state, cache), catalogue)

    return opened


@pytest.fixture(scope="session")
def sound(catalogue):
    """Makes an entry. Values are as shown."""

    def made(name, values=(), device="sh01", slot=None):
        patch = Patch.initial(catalogue[device].main_kind)
        for id, text in {patch.kind.title: name, **dict(values)}.items():
            parameter = patch.kind.parameter(id)
            patch = patch.with_value(parameter, parse_value(patch, parameter, str(text)))
        return Entry(catalogue[device], patch, slot and catalogue[device].slot(slot))

    return made


@pytest.fixture
def saved(tmp_path):
    """Writes bytes or entries to a file outside the library, unless the path is absolute."""

    def write(name, *contents):
        path = tmp_path / "in" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"".join(part if isinstance(part, bytes) else syx_of([part]) for part in contents))
        return path

    return write


@pytest.fixture
def names(library):
    return lambda query="", within=library: [item.name for item in within.search(query).items]
