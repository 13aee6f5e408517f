"""Writes a patch's bytes as TOML tables of named values, and reads them back.

Bytes that no value accounts for go in the table `unnamed`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from patchdesk.errors import FileError, InputError
from patchdesk.formats.text_form.literals import is_raw, read_literal, write_literal
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean, hex_bytes, listed

# The keys of a [[patch]] that are not the first word of an ID.
OWN_KEYS = frozenset(
    {"device", "kind", "slot", "device_id", "version", "live_address", "in_bank", "low_byte_first"}
    | {"messages", "events", "after", "unnamed"}
)
_BARE_KEYS = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*")
_BYTES_A_LINE = 16

_DEEPEST = 12


@dataclass(slots=True)
class _ValueLine:
    """One `key = value` line, with the parameter that it names."""

    parameter: Parameter
    table: Table
    key: str
    written: object

    def error(self, reason: str) -> FileError:
        return self.table.error(f"{self.parameter.id} {reason}", self.key)


def value_lines(patch: Patch) -> Iterator[str]:
    """Yields the TOML lines of a patch's values.

    They are in the order of the device file, so that two patches differ only where their values do.
    """
    claimed, doubled = bytearray(patch.kind.size), _orders_with_doubles(patch)
    tables: dict[str, list[str]] = {"": []}
    for parameter in _nameable(patch.kind).values():
        if patch.value(parameter) is not None and patch.owns_bytes(parameter) and _claim(claimed, parameter):
            group, _, key = parameter.id.rpartition(".")
            data, raw = patch.data[parameter.offset : parameter.end], parameter.order and group in doubled
            tables.setdefault(group, []).append(
                f"{key} = {write_literal(parameter, patch.scale(parameter), data, raw=raw)}"
            )
    if unnamed := list(_unnamed_lines(patch, claimed)):
        tables["unnamed"] = unnamed
    for group, lines in tables.items():
        if group:
            yield from ("", f"[patch.{group}]")
        yield from lines


def read_values(
    table: Table, kind: Kind, known: bytes, highest_byte: int, version: int
) -> tuple[Patch, list[str]]:
    """Returns the patch in these tables, and the IDs that had no line and were left at their defaults."""
    data = bytearray(Patch.initial(kind).data)
    unnamed = _fill_unnamed(table.table("unnamed"), data, known, highest_byte)
    lines = list(_lines(table, kind, ""))
    patch, waiting = Patch(kind, bytes(data), known), lines
    while waiting:
        # A value whose scale follows another is read after it, whatever the order of the lines.
        unset = {line.parameter.offset for line in waiting}
        later = [
            line
            for line in waiting
            if line.parameter.by and kind.parameter(line.parameter.by).offset in unset
        ]
        later = later if len(later) < len(waiting) else []
        put_off = set(map(id, later))
        for line in waiting:
            if id(line) not in put_off:
                _fill(line, patch, data, highest_byte, version)
        patch, waiting = replace(patch, data=bytes(data)), later
    claimed = _claimed(lines, patch)
    _check_orders(lines, patch)
    missing = [
        p.id
        for p in _nameable(kind).values()
        if not claimed[p.offset] & p.encoding.mask[0]
        and (p.encoding.bits or p.offset not in unnamed)
        and patch.value(p) is not None
        and not kind.layout.shares_bits(p)
    ]
    return replace(patch, data=(int.from_bytes(data) & int.from_bytes(known)).to_bytes(kind.size)), missing


def given_mask(table: Table, kind: Kind) -> bytes:
    """Returns the mask of the values that have a line. A panel's others are unknown."""
    patch = Patch.unknown(kind)
    for line in _lines(table, kind, ""):
        patch = patch.with_value(line.parameter, line.parameter.default)
    return patch.known


def has_lines_for(patch: Patch) -> bool:
    """Returns whether each of the patch's values can have a line. A panel has no bytes to fall back on."""
    return all(parameter.id in _nameable(patch.kind) for parameter, _ in patch.values())


def hex_in(table: Table, key: str, text: str) -> bytes:
    """Returns the bytes of hex text that stands under `key`, or raises an error that names its line."""
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise table.error(f"'{key}' takes bytes as two hex digits each, such as \"00 7F\".", key) from None


@cache
def _nameable(kind: Kind) -> dict[str, Parameter]:
    """Returns the parameters that can have a line of their own, by ID.

    TOML has no key for an ID that is also a group's. Such a value goes with the unnamed bytes.
    """
    parameters = kind.layout.parameters
    groups = {
        group[: dot.start()]
        for group in {f"{p.group}." for p in parameters}
        for dot in re.finditer(r"\.", group)
    }
    return {
        p.id: p
        for p in parameters
        if _BARE_KEYS.fullmatch(p.id) and p.id not in groups and p.id.partition(".")[0] not in OWN_KEYS
    }


def _claim(claimed: bytearray, parameter: Parameter) -> bool:
    """Marks the parameter's bits in `claimed`. Returns False, and marks none, if some are marked already."""
    span, mask = slice(parameter.offset, parameter.end), parameter.encoding.mask
    taken, own = int.from_bytes(claimed[span]), int.from_bytes(mask)
    if taken & own:
        return False
    claimed[span] = (taken | own).to_bytes(len(mask))
    return True


def _orders_with_doubles(patch: Patch) -> set[str]:
    """Returns the groups of orders, such as an effect chain, that hold a value twice.

    These are written raw, since a name that comes twice is taken for an editing mistake.
    """
    held = [(p.group, patch.value(p)) for p in patch.kind.layout.parameters if p.order]
    return {group for group, value in held if value is not None and held.count((group, value)) > 1}


def _unnamed_lines(patch: Patch, claimed: bytearray) -> Iterator[str]:
    """Yields lines for the unnamed bytes that differ from a new patch's.

    Lines end at fixed offsets, so that they diff well.
    """
    kind = patch.kind
    mask = int.from_bytes(patch.known) & ~int.from_bytes(claimed)
    data, usual = ((int.from_bytes(p.data) & mask).to_bytes(kind.size) for p in (patch, Patch.initial(kind)))
    for run in re.finditer(b"[^\0]+", mask.to_bytes(kind.size)):
        start = run.start()
        while start < run.end():
            block = kind.block_at(start)
            end = min(run.end(), block.end, start - start % _BYTES_A_LINE + _BYTES_A_LINE)
            if data[start:end] != usual[start:end]:
                comment = f"  # {block.name}" if len(kind.blocks) > 1 else ""
                yield f'{start} = "{hex_bytes(data[start:end])}"{comment}'
            start = end


def _fill_unnamed(table: Table, data: bytearray, known: bytes, highest_byte: int) -> set[int]:
    """Writes the unnamed bytes into `data`, and returns their offsets."""
    offsets: set[int] = set()
    for key in table:
        given = hex_in(table, key, table.get(key, str))
        start = int(key) if key.isdecimal() and len(key) < 10 else len(data)
        end = start + len(given)
        if end > len(data) or not all(known[start:end]):
            raise table.error(f"the patch has no such bytes at '{key}'. Put the line back as it was.", key)
        if max(given, default=0) > highest_byte:
            raise table.error(f"this instrument's bytes go up to {highest_byte:02X}.", key)
        data[start:end] = given
        offsets.update(range(start, end))
    return offsets


def _lines(table: Table, kind: Kind, group: str) -> Iterator[_ValueLine]:
    parameters = _nameable(kind)
    for key in table:
        if not group and key in OWN_KEYS:
            continue
        id, written = group + key.lower(), table.get(key, object)
        if isinstance(written, dict) and id not in parameters and id.count(".") < _DEEPEST:
            yield from _lines(table.table(key), kind, f"{id}.")
        elif id in parameters:
            yield _ValueLine(parameters[id], table, key, written)
        else:
            hint = ("" if group else did_you_mean(id, OWN_KEYS)) or did_you_mean(id, parameters)
            hint = hint or f" `patchdesk params {kind.device}` lists them."
            raise table.error(f"there is no parameter '{id}'.{hint}", key)


def _fill(line: _ValueLine, patch: Patch, data: bytearray, highest_byte: int, version: int) -> None:
    """Writes one line's value into `data`."""
    parameter = line.parameter
    if patch.value(parameter) is None:
        raise line.error("is in none of the patch's 'messages'. Delete this line, or that list.")
    span = slice(parameter.offset, parameter.end)
    try:
        given = read_literal(parameter, patch.scale(parameter), line.written, bytes(data[span]), version)
    except InputError as error:
        raise line.error(str(error)) from None
    if max(given) > highest_byte:
        raise line.error(f"takes bytes up to {highest_byte:02X}.")
    data[span] = given


def _claimed(lines: list[_ValueLine], patch: Patch) -> bytearray:
    """Returns the mask of the bits that the lines set, and refuses lines that conflict.

    A line for a type that is not the chosen one may stay, as long as its bytes mean nothing else.
    """
    claimed = bytearray(patch.kind.size)
    for line in lines:
        parameter = line.parameter
        if not patch.owns_bytes(parameter) and (dependency := patch.unmet(parameter.when)):
            sharing = patch.kind.layout.within(parameter.offset, parameter.end)
            mask = parameter.encoding.mask[0]
            if owners := [p.id for p in sharing if p.encoding.mask[0] & mask and patch.applies(p)]:
                state = f"{dependency.id} is {patch.text(dependency)}"
                raise line.error(f"does not exist while {state}. Give {listed(owners)} in its place.")
    for line in lines:
        if not _claim(claimed, line.parameter):
            raise line.error("is stored in the same place as a value on another line. Delete one of them.")
    return claimed


def _check_orders(lines: list[_ValueLine], patch: Patch) -> None:
    """Refuses a value that is named twice in one order."""
    places: dict[tuple[str, int | None], Parameter] = {}
    for line in lines:
        parameter = line.parameter
        if parameter.order and not is_raw(line.written):
            first = places.setdefault((parameter.group, patch.value(parameter)), parameter)
            if first is not parameter:
                raise line.error(f"and {first.id} are both {patch.text(first)}. Each goes in one place only.")
