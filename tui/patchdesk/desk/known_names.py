"""Keeps the names that values are shown with: the user's, from the settings, and each unit's categories."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.model.guesses import Guesses, read_guesses
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.value_names import ValueNames, categories_in, category_holder, list_of
from patchdesk.storage.config_file import ConfigFile
from patchdesk.storage.name_cache import NameCache
from patchdesk.storage.settings import Settings


class KnownNames:
    """The value names of all instruments. Any thread may read them."""

    def __init__(self, settings: ConfigFile[Settings], cache: NameCache, guesses: Path) -> None:
        self._guesses_folder = guesses
        self._guesses: dict[str, ConfigFile[Guesses]] = {}
        self._settings = settings
        self._cache = cache
        self._categories: dict[str, Mapping[str, str]] = {}

    def of(self, device: Device, key: str = "") -> ValueNames:
        """Returns the names for the instrument with this key, or without one for the only unit of a model."""
        lists = self._settings.value.value_names.get(device.id, {})
        categories = self._categories.get(key or self._only_unit(device), {})
        return ValueNames(lists, categories, self.guesses_file(device).value)

    def guesses_file(self, device: Device) -> ConfigFile[Guesses]:
        """Returns the file of a device's guessed names. It is read when it is first wanted."""
        return self._guesses.get(device.id) or self.read_guesses(device)

    def read_guesses(self, device: Device) -> ConfigFile[Guesses]:
        """Reads that file anew."""
        file = self._guesses[device.id] = ConfigFile(self._guesses_folder / f"{device.id}.toml", read_guesses)
        return file

    def for_file(self, device: Device, patches: Iterable[Patch]) -> ValueNames:
        """Returns the names for a file's patches. Its own settings count first. It reads the disk."""
        self.load(device)
        own = {id: name for patch in patches for id, name in categories_in(device, patch).items()}
        return self.of(device).with_categories(own)

    def load(self, device: Device, key: str = "") -> None:
        """Reads from the disk the categories that a unit had in an earlier run."""
        key = key or self._only_unit(device)
        if key and key not in self._categories and category_holder(device):
            self._categories.setdefault(key, self._cache.read_categories(key))

    def note_settings(self, device: Device, key: str, settings: Patch) -> bool:
        """Takes a unit's categories from its settings, and returns whether they have changed."""
        known, found = self._categories.get(key, {}), categories_in(device, settings)
        if has_changed := not found.items() <= known.items():
            self._categories[key] = {**known, **found}
        return has_changed

    def save(self, key: str) -> None:
        """Writes a unit's categories to the disk, for later runs."""
        self._cache.write_categories(key, self._categories.get(key, {}))

    def name_value(self, device: Device, patch: Patch, parameter: Parameter, name: str) -> str:
        """Saves the user's name for the parameter's value, or removes it. Returns what to tell the user."""
        key, value = check_nameable(patch, parameter)
        if name := name.strip():
            self.of(device).check_new(patch, parameter, value, name)
        if name or value in self.of(device).lists.get(key, {}):
            self._settings.set(["value_names", device.id, key, str(value)], name or None)
        number = f"{parameter.name} {patch.text(parameter)}"
        return f"{number} is now called {name}." if name else f"{number} has no name now."

    def _only_unit(self, device: Device) -> str:
        keys = [key for key, unit in self._settings.value.instruments.items() if unit.device == device.id]
        return "" if len(keys) > 1 else next(iter(keys), device.id)


def check_nameable(patch: Patch, parameter: Parameter) -> tuple[str, int]:
    """Returns the list and the number that a name for this value goes under, or raises InputError."""
    key, value, scale = list_of(patch, parameter), patch.value(parameter), patch.scale(parameter)
    if not parameter.name_list:
        raise InputError(f"{parameter.title} is no number from an unpublished list, so it cannot be named.")
    if key is None or value is None:
        raise InputError(f"{parameter.title} is not known yet. Read the patch first.")
    if not isinstance(scale, Scale) or value in scale.names or not scale.holds(value):
        raise InputError(f"{parameter.title} is {patch.text(parameter)}, which cannot be named.")
    return key, value
