"""Names for values that a device file leaves as numbers: the user's own, and an instrument's categories."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from patchdesk.errors import InputError
from patchdesk.model.assignment import parse_value
from patchdesk.model.device import Device
from patchdesk.model.guesses import NO_GUESSES, Guesses
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.words import plain

LONGEST_NAME = 40
REFERENCE = re.compile(r"\{([a-z0-9_]+)\}")
"""In a `name_list`, another parameter of the group, whose value chooses among several lists."""


@dataclass(frozen=True)
class ValueNames:
    """Shows a value as its number and name, `12 (Hall)`, and reads it back by either."""

    lists: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """The user's names, by list and stored number."""
    categories: Mapping[str, str] = field(default_factory=dict)
    """The instrument's names of categories and subcategories, by the ID of the setting that holds each."""
    guesses: Guesses = NO_GUESSES
    """Names of patches, keys and controllers from another program's list."""

    def with_categories(self, categories: Mapping[str, str]) -> "ValueNames":
        return replace(self, categories=categories) if categories else self

    def name(self, patch: Patch, parameter: Parameter, value: int) -> str:
        """Returns the name of a stored number of this parameter, or "" if it has none."""
        if parameter.name_list:
            return self.lists.get(list_of(patch, parameter) or "", {}).get(value, "")
        return self.categories.get(_setting(patch, parameter, value), "") if self.categories else ""

    def all_of(self, patch: Patch, parameter: Parameter) -> dict[int, str]:
        """Returns the stored numbers of this parameter that have names, with those."""
        scale = patch.scale(parameter)
        if not (isinstance(scale, Scale) and (parameter.name_list or is_category(patch, parameter))):
            return {}
        return {value: name for value in scale.values if (name := self.name(patch, parameter, value))}

    def text(self, patch: Patch, parameter: Parameter) -> str | None:
        """Returns the value as it is shown, with its name if it has one, or None if it is not known."""
        text, value = patch.text(parameter), patch.value(parameter)
        name = "" if value is None else self.name(patch, parameter, value)
        return f"{text} ({name})" if name else text

    def category(self, kind: Kind, number: str) -> str:
        """Returns the name of the category with this number, or "" if it is not known."""
        return self.categories.get(kind.category_names.replace("{n}", number), "")

    def parse(self, patch: Patch, parameter: Parameter, typed: str, *, as_shown: bool = False) -> int:
        """Returns the stored number for a value or a name that the user typed."""
        try:
            return parse_value(patch, parameter, typed, as_shown=as_shown)
        except InputError as error:
            values = self._values_named(patch, parameter, typed)
            if len(values) == 1:
                return values[0]
            if values:
                raise InputError(
                    f"{parameter.id} has several values named '{typed}'. Give the number."
                ) from None
            unknown = next((id for id in choosers(patch.kind, parameter) if patch.value_of(id) is None), None)
            if unknown and re.match(r"\s*[^\W\d]", typed):
                raise InputError(f"{error} To go by a name, give {unknown} before it.") from None
            raise

    def check_new(self, patch: Patch, parameter: Parameter, value: int, name: str) -> None:
        """Raises InputError unless the name is fit for the value, and would be read back as it."""
        if problem := name_problem(name):
            raise InputError(problem.capitalize())
        try:
            others = [parse_value(patch, parameter, name)]
        except InputError:
            others = self._values_named(patch, parameter, name)
        for other in others:
            if other != value:
                raise InputError(f"'{name}' already stands for {patch.scale(parameter).text(other)}.")

    def _values_named(self, patch: Patch, parameter: Parameter, typed: str) -> list[int]:
        wanted = typed.strip().casefold()
        return [value for value, name in self.all_of(patch, parameter).items() if name.casefold() == wanted]


NO_NAMES = ValueNames()
NamesOf = Callable[[Device], ValueNames]


def no_names(device: Device) -> ValueNames:
    return NO_NAMES


def name_problem(name: str) -> str:
    """Returns why the text cannot be a name of a value, or "" if it can."""
    if plain(name) != name:
        return "a name cannot hold control characters."
    return f"a name can have {LONGEST_NAME} characters at most." if len(name) > LONGEST_NAME else ""


def list_of(patch: Patch, parameter: Parameter) -> str | None:
    """Returns the list that has the user's names for a parameter, or None if what chooses it is unknown."""
    key = parameter.name_list
    for word, id in zip(REFERENCE.findall(key), choosers(patch.kind, parameter), strict=False):
        if (text := patch.text(patch.kind.parameter(id))) is None:
            return None
        key = key.replace(f"{{{word}}}", re.sub(r"[^a-z0-9]+", "_", text.lower()))
    return key or None


def choosers(kind: Kind, parameter: Parameter) -> list[str]:
    """Returns the IDs of the values that decide which names this parameter has."""
    if parameter.id == kind.subcategory:
        return [kind.category]
    return [f"{parameter.group}.{word}".lstrip(".") for word in REFERENCE.findall(parameter.name_list)]


def is_category(patch: Patch, parameter: Parameter) -> bool:
    """Returns whether the instrument's settings name the values of this parameter."""
    kind = patch.kind
    return bool(kind.category_names) and parameter.id in (kind.category, kind.subcategory)


def category_holder(device: Device) -> Kind | None:
    """Returns the kind that holds the names of a device's categories, if it has such names."""
    patterns = (kind.category_names for kind in device.kinds.values() if kind.category_names)
    return next(map(device.kind_of, patterns), None)


def categories_in(device: Device, settings: Patch) -> dict[str, str]:
    """Returns the names of categories that a patch of settings knows, by ID. Blank ones are included."""
    if settings.kind is not category_holder(device):
        return {}
    found = (settings.kind.layout.find(id) for kind in device.kinds.values() for id in _settings(kind))
    return {one.id: text.strip() for one in found if one and (text := settings.text(one)) is not None}


def _settings(kind: Kind) -> Iterator[str]:
    """Yields the IDs of all the settings that name a kind's categories and subcategories."""

    def values(id: str) -> Iterator[str]:
        scale = kind.parameter(id).scale if id and kind.category_names else None
        return map(str, scale.values if isinstance(scale, Scale) else ())

    for number in values(kind.category):
        yield kind.category_names.replace("{n}", number)
        for sub in values(kind.subcategory):
            yield kind.subcategory_names.replace("{n}", number).replace("{sub}", sub)


def _setting(patch: Patch, parameter: Parameter, value: int) -> str:
    """Returns the ID of the setting that names a category or subcategory, or "" for another parameter."""
    kind = patch.kind
    if parameter.id == kind.category:
        return kind.category_names.replace("{n}", str(value))
    if parameter.id == kind.subcategory:
        category = str(patch.value_of(kind.category))
        return kind.subcategory_names.replace("{n}", category).replace("{sub}", str(value))
    return ""
