"""A patch's bytes as tables of named values, and the bytes that no value accounts for."""

import re
from collections.abc import Iterator
from functools import cache

from patchdesk.formats.text_form.spelling import spelt
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.words import hex_bytes

# The keys of a [[patch]] that are not the first word of an ID.
OWN_KEYS = frozenset(
    {"device", "kind", "slot", "device_id", "version", "live_address", "in_bank"}
    | {"messages", "events", "after", "unnamed"}
)
_BARE_KEYS = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*")
_BYTES_A_LINE = 16


@cache
def nameable(kind: Kind) -> dict[str, Parameter]:
    """TOML has no key for an ID that is also a group's. Such a value travels with the unnamed bytes."""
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


def claim(claimed: bytearray, parameter: Parameter) -> bool:
    """Marks the parameter's bits, unless some of them are marked already."""
    place, mask = slice(parameter.offset, parameter.end), parameter.encoding.mask
    if parameter.encoding.bits is None:
        if any(claimed[place]):
            return False
        claimed[place] = mask
    elif claimed[parameter.offset] & mask[0]:
        return False
    else:
        claimed[parameter.offset] |= mask[0]
    return True


def value_lines(patch: Patch) -> Iterator[str]:
    """In the order of the device file, so that two patches differ only in the lines of their differences."""
    claimed, doubled = bytearray(patch.kind.size), _orders_with_doubles(patch)
    tables: dict[str, list[str]] = {"": []}
    for parameter in nameable(patch.kind).values():
        if patch.value(parameter) is not None and patch.owns_bytes(parameter) and claim(claimed, parameter):
            group, _, key = parameter.id.rpartition(".")
            data, raw = patch.data[parameter.offset : parameter.end], parameter.order and group in doubled
            tables.setdefault(group, []).append(
                f"{key} = {spelt(parameter, patch.scale(parameter), data, raw=raw)}"
            )
    if unnamed := list(_unnamed_lines(patch, claimed)):
        tables["unnamed"] = unnamed
    for group, lines in tables.items():
        if group:
            yield from ("", f"[patch.{group}]")
        yield from lines


def _orders_with_doubles(patch: Patch) -> set[str]:
    """Such a chain is written raw, since a double among names is taken for a slip in editing."""
    held = [(p.group, patch.value(p)) for p in patch.kind.layout.parameters if p.order]
    return {group for group, value in held if value is not None and held.count((group, value)) > 1}


def _unnamed_lines(patch: Patch, claimed: bytearray) -> Iterator[str]:
    """Only those that differ from a new patch's. Lines end at fixed offsets, so that they diff well."""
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
