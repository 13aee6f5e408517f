"""Builds what a simulator's memory holds at first, from its device's `sounds.toml`."""

from fnmatch import fnmatchcase

from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value, parse_value
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.tomlfile import Table, read_table


class FactorySounds:
    """The first contents of each slot. A sound is built when it is first asked for."""

    def __init__(self, device: Device) -> None:
        self._tables: dict[str | Slot, Table] = {}
        self._built: dict[str | Slot, Patch] = {}
        path = device.path.with_name("sounds.toml")
        if device.path.name == "device.toml" and path.exists():
            for row in read_table(path).rows("sounds"):
                try:
                    place = device.slot(row.get("slot", str)) if "slot" in row else row.get("kind", str)
                except InputError as error:
                    raise row.error(str(error), "slot") from None
                self._tables[place] = row.table("values")

    def patch(self, kind: Kind, slot: Slot | None = None) -> Patch:
        named = slot is not None and bool(slot.bank.names)
        place = slot if slot is not None and (named or slot in self._tables) else kind.id
        if place not in self._built:
            patch = self.patch(kind) if isinstance(place, Slot) else Patch.initial(kind)
            if slot is not None and named and kind.title:
                title = kind.parameter(kind.title)
                name = slot.bank.names[slot.index][: title.encoding.size]
                patch = patch.with_value(title, title.scale.parse(name))
            self._built[place] = _with_values(patch, self._tables[place]) if place in self._tables else patch
        return self._built[place]


def _with_values(patch: Patch, values: Table) -> Patch:
    for pattern in values:
        stem = pattern.partition("*")[0] + "*"
        parameters = [found for found in patch.kind.layout.under(stem) if fnmatchcase(found.id, pattern)]
        if not parameters:
            raise values.error(f"there is no parameter '{pattern}'.", pattern)
        for parameter in parameters:
            try:
                value = parse_value(patch, parameter, str(values.get(pattern, object)))
                if parameter.read_only:
                    patch = patch.with_value(parameter, value)
                else:
                    patch = assign_value(patch, parameter, value)
            except InputError as error:
                raise values.error(str(error), pattern) from None
    return patch
