"""Fills a patch from the tables of its text form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from patchdesk.errors import FileError, InputError
from patchdesk.formats.text_form.spelling import is_raw, stored
from patchdesk.formats.text_form.values import OWN_KEYS, claim, nameable
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean, listed

_DEEPEST = 12


@dataclass(slots=True)
class _Line:
    parameter: Parameter
    table: Table
    key: str
    written: object

    def error(self, reason: str) -> FileError:
        return self.table.error(f"{self.parameter.id} {reason}", self.key)


def filled(table: Table, kind: Kind, known: bytes, highest_byte: int) -> tuple[Patch, list[str]]:
    """The patch, and the IDs of the values that had no line and were left at their defaults."""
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
                _fill(line, patch, data, highest_byte)
        patch, waiting = replace(patch, data=bytes(data)), later
    claimed = _claimed(lines, patch)
    _check_orders(lines, patch)
    missing = [
        p.id
        for p in nameable(kind).values()
        if not claimed[p.offset] & p.encoding.mask[0]
        and (p.encoding.bits or p.offset not in unnamed)
        and patch.value(p) is not None
        and not kind.layout.shares_bits(p)
    ]
    return replace(patch, data=(int.from_bytes(data) & int.from_bytes(known)).to_bytes(kind.size)), missing


def hex_in(table: Table, key: str, text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise table.error(f"'{key}' takes bytes as two hex digits each, such as \"00 7F\".", key) from None


def _fill_unnamed(table: Table, data: bytearray, known: bytes, highest_byte: int) -> set[int]:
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


def _lines(table: Table, kind: Kind, group: str) -> Iterator[_Line]:
    parameters = nameable(kind)
    for key in table:
        if not group and key in OWN_KEYS:
            continue
        id, written = group + key.lower(), table.get(key, object)
        if isinstance(written, dict) and id not in parameters and id.count(".") < _DEEPEST:
            yield from _lines(table.table(key), kind, f"{id}.")
        elif id in parameters:
            yield _Line(parameters[id], table, key, written)
        else:
            hint = ("" if group else did_you_mean(id, OWN_KEYS)) or did_you_mean(id, parameters)
            hint = hint or f" `patchdesk params {kind.device}` lists them."
            raise table.error(f"there is no parameter '{id}'.{hint}", key)


def _fill(line: _Line, patch: Patch, data: bytearray, highest_byte: int) -> None:
    parameter = line.parameter
    if patch.value(parameter) is None:
        raise line.error("is in none of the patch's 'messages'. Delete this line, or that list.")
    place = slice(parameter.offset, parameter.end)
    try:
        given = stored(parameter, patch.scale(parameter), line.written, bytes(data[place]))
    except InputError as error:
        raise line.error(str(error)) from None
    if max(given) > highest_byte:
        raise line.error(f"takes bytes up to {highest_byte:02X}.")
    data[place] = given


def _claimed(lines: list[_Line], patch: Patch) -> bytearray:
    """A line for a type that is not the chosen one may stay, as long as its bytes mean nothing else."""
    claimed = bytearray(patch.kind.size)
    for line in lines:
        parameter = line.parameter
        if not patch.owns_bytes(parameter) and (leader := patch.unmet(parameter.when)):
            sharing = patch.kind.layout.within(parameter.offset, parameter.end)
            mask = parameter.encoding.mask[0]
            if owners := [p.id for p in sharing if p.encoding.mask[0] & mask and patch.applies(p)]:
                state = f"{leader.id} is {patch.text(leader)}"
                raise line.error(f"does not exist while {state}. Give {listed(owners)} in its place.")
    for line in lines:
        if not claim(claimed, line.parameter):
            raise line.error("is stored in the same place as a value on another line. Delete one of them.")
    return claimed


def _check_orders(lines: list[_Line], patch: Patch) -> None:
    places: dict[tuple[str, int | None], Parameter] = {}
    for line in lines:
        parameter = line.parameter
        if parameter.order and not is_raw(line.written):
            first = places.setdefault((parameter.group, patch.value(parameter)), parameter)
            if first is not parameter:
                raise line.error(f"and {first.id} are both {patch.text(first)}. Each goes in one place only.")
