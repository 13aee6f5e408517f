"""Reads the sentences that say what a device's parameters do. A device may have none."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from patchdesk.errors import FileError
from patchdesk.model.device import Device
from patchdesk.model.device_file.kinds import included_path
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.rules import Patterns
from patchdesk.tomlfile import Table, read_table
from patchdesk.words import did_you_mean, plain

_FILE = "descriptions.toml"


@dataclass(frozen=True, eq=False)
class _Entry:
    """One key of a descriptions file, with its sentences by shown value. That under "" is for any value."""

    key: str
    ids: Patterns
    sentences: Mapping[str, str]
    origin: Table


def describe_parameter(device: Device, parameter: Parameter, shown: str = "") -> str:
    """Returns what a parameter does, worded to follow `Name: ` and with no full stop, or else "".

    If the value `shown` has a sentence of its own, it returns that. A faulty file gives "", so that it never
    stops an edit: `descriptions_error` says why.
    """
    entries = _matching(device, parameter)
    for value in (shown, ""):
        for entry in entries:
            if value in entry.sentences:
                return entry.sentences[value]
    return ""


def descriptions_error(device: Device) -> FileError | None:
    """Returns why the device's descriptions cannot be read, or None if they can."""
    return _load(device)[1]


def description_faults(device: Device) -> Iterator[FileError]:
    """Yields the faults in a device's descriptions, each with its file and line."""
    entries, error = _load(device)
    if error:
        yield error
    matched: dict[_Entry, list[Parameter]] = {entry: [] for entry in entries}
    used: set[_Entry | None] = set()
    for parameter in device.parameters():
        found = _matching(device, parameter)
        used.add(next((entry for entry in found if "" in entry.sentences), None))
        for entry in found:
            matched[entry].append(parameter)
    for entry, parameters in matched.items():
        if not parameters:
            hint = did_you_mean(entry.key, (parameter.id for parameter in device.parameters()))
            yield entry.origin.error(f"no parameter matches '{entry.key}'.{hint}", entry.key)
        elif "" not in entry.sentences:
            yield from _value_faults(entry, parameters)
        elif entry not in used:
            yield entry.origin.error(f"earlier keys describe all that '{entry.key}' matches.", entry.key)


def _value_faults(entry: _Entry, parameters: list[Parameter]) -> Iterator[FileError]:
    scales = {one.origin: one.scale for one in parameters if isinstance(one.scale, Scale)}.values()
    known = {scale.text(value) for scale in scales for value in scale.values}
    for value in entry.sentences:
        if value not in known:
            reason = f"'{value}' is not a value of '{entry.key}': {parameters[0].scale.describe()}."
            yield entry.origin.table(entry.key).error(reason, value)


def _matching(device: Device, parameter: Parameter) -> list[_Entry]:
    candidates = _ending_in(device, "." + parameter.id.rpartition(".")[2])
    return [entry for entry in candidates if parameter.id in entry.ids]


@cache
def _ending_in(device: Device, ending: str) -> list[_Entry]:
    """Returns the entries that may match an ID with this last word, so that few patterns are tried."""
    tails = ((entry, entry.key.replace("{n}", "*").rpartition("*")[2]) for entry in _load(device)[0])
    return [entry for entry, tail in tails if ending.endswith(tail) or tail.endswith(ending)]


@cache
def _load(device: Device) -> tuple[list[_Entry], FileError | None]:
    """Returns the device's entries in order, or else none and the reason."""
    try:
        table = _own_table(device)
        files = [table, *_further_files(device, table)]
        return [entry for file in files for entry in _entries(file)], None
    except FileError as error:
        return [], error


def _own_table(device: Device) -> Table:
    """Returns the device's `descriptions.toml`, or else the `[descriptions]` table of its device file."""
    path, inline = device.path.with_name(_FILE), device.origin.table("descriptions")
    kinds = device.origin.table("kinds")
    holds_layouts = any(_FILE in kinds.table(kind).many("files", str) for kind in kinds)
    if device.path.name != "device.toml" or holds_layouts or not path.exists():
        return inline
    if list(inline):
        raise device.origin.error(f"there is a {_FILE} too. Move this table into it.", "descriptions")
    return read_table(path)


def _further_files(device: Device, table: Table) -> Iterator[Table]:
    for name in table.many("files", str):
        path = included_path(device.path.parent, name)
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            raise table.error(f"there is no file {plain(str(path))}.", "files")
        yield read_table(path)


def _entries(file: Table) -> Iterator[_Entry]:
    parameters, values = file.table("parameters"), file.table("values")
    file.finish()
    for key in parameters:
        if isinstance(parameters.get(key, object), dict):
            raise parameters.error(f"'{key}' must be a sentence. An ID with dots needs quotes.", key)
        yield _Entry(key, Patterns((key,)), {"": _sentence(parameters, key)}, parameters)
    for key in values:
        named = values.table(key)
        yield _Entry(key, Patterns((key,)), {value: _sentence(named, value) for value in named}, values)


def _sentence(table: Table, key: str) -> str:
    return plain(" ".join(table.get(key, str).split())).removesuffix(".")
