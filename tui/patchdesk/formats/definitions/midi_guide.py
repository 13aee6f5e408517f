"""Reads the CSV files of MIDI Guide: a row for each controller or NRPN."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from patchdesk.formats.definitions.definition import (
    Control,
    Definition,
    Listed,
    Meaning,
    mistake,
    tidy,
    whole_number,
)
from patchdesk.model.controllers import FULL_14_BITS, RESERVED_CONTROLLERS

HEADER = re.compile(r"^.{0,200}?\bparameter_name\b\"? *([,;\t])", re.M | re.I)
_USAGE = re.compile(r"\s*(\d{1,5})(?:\s*([-–~])\s*(\d{1,5}))?\s*:(.*)", re.S)
_HIGHEST = dict.fromkeys(("cc_msb", "cc_lsb", "nrpn_msb", "nrpn_lsb"), 127)

Row = dict[str, str]


def read_midi_guide(text: str) -> list[Listed]:
    """Returns the devices that the rows name."""
    devices: dict[str, list[tuple[int, Row]]] = {}
    name = ""
    for line, row in _rows(text):
        name = tidy(f"{row.get('manufacturer', '')} {row['device']}") if row.get("device") else name
        devices.setdefault(name, []).append((line, row))
    if len(devices) > 1 and (unnamed := devices.pop("", None)):
        next(iter(devices.values()))[:0] = unnamed
    return [Listed((name,), partial(_definition, name, rows)) for name, rows in devices.items()]


def _rows(text: str) -> Iterator[tuple[int, Row]]:
    header = HEADER.search(text)
    assert header is not None
    line = first = text.count("\n", 0, header.start()) + 1
    reader = csv.reader(io.StringIO(text[header.start() :]), delimiter=header[1], strict=True)
    try:
        columns = [cell.strip().lower() for cell in next(reader)]
        if not {"parameter_name", "cc_msb"} <= set(columns):
            raise mistake(first, "MIDI Guide's list of controllers has the columns parameter_name and cc_msb")
        line = first + reader.line_num
        for cells in reader:
            if any(cell.strip() for cell in cells[len(columns) :]):
                raise mistake(line, f"it has {len(cells)} cells, but there are {len(columns)} columns")
            if any(cell.strip() for cell in cells):
                given = dict(zip(columns, map(str.strip, cells), strict=False))
                yield line, dict.fromkeys(columns, "") | given
            line = first + reader.line_num
    except csv.Error as error:
        raise mistake(line, f"this is not valid CSV ({error})") from None


def _definition(name: str, rows: Sequence[tuple[int, Row]]) -> Definition:
    definition = Definition(name)
    taken: set[int] = set()
    for line, row in rows:
        if control := _control(definition, line, row, taken):
            definition.controls.append(control)
            taken.update(control.cc[:1])
    return definition


def _control(definition: Definition, line: int, row: Row, taken: set[int]) -> Control | None:
    """Returns the row by its controller; or by its NRPN, if that controller is missing or not free."""
    name = tidy(row["parameter_name"])
    numbers = {key: whole_number(row.get(key), highest) for key, highest in _HIGHEST.items()}
    if wrong := next((key for key, number in numbers.items() if row.get(key) and number is None), None):
        definition.leave_out(line, name, f"{wrong} must be 0 to 127, not '{tidy(row[wrong])}'")
        return None
    cc, fine, high, low = numbers.values()
    note = tidy(" ".join(filter(None, [row.get("parameter_description"), row.get("notes")])), 300)
    control = Control(line, name, section=tidy(row.get("section", "")), note=note)
    if low is not None and (cc is None or cc in RESERVED_CONTROLLERS or cc in taken):
        control, type = replace(control, nrpn=(high or 0) << 7 | low), "nrpn"
    elif cc is not None:
        control, type = replace(control, cc=(cc,) if fine is None else (cc, fine)), "cc"
    else:
        definition.leave_out(line, name, "neither a controller nor a whole NRPN number is given")
        return None
    ends = [row.get(f"{type}_{end}_value") or usual for end, usual in (("min", "0"), ("max", "127"))]
    lowest, highest = (whole_number(end, FULL_14_BITS) for end in ends)
    if lowest is None or highest is None or lowest > highest:
        definition.leave_out(line, name, f"no message carries the range {tidy(ends[0])} to {tidy(ends[1])}")
        return None
    if not row.get(f"{type}_max_value"):
        definition.doubt(line, name, "no range is given, so 0 to 127 is assumed")
    return replace(
        control,
        low=lowest,
        high=highest,
        default=whole_number(row.get(f"{type}_default_value"), highest),
        is_centred=row.get("orientation", "").lower() in ("centered", "centred"),
        meanings=tuple(_meanings(definition, control, row.get("usage", ""))),
    )


def _meanings(definition: Definition, control: Control, usage: str) -> Iterator[Meaning]:
    """Yields `a: x` and `a-b: x`. An `a~b: x` is an amount, whose values stay numbers."""
    for part in filter(str.strip, re.split(r";(?=\s*\d|\s*$)", usage)):
        if not (found := _USAGE.fullmatch(part)):
            definition.leave_out(control.line, control.name, "a usage that names no values")
        elif found[2] != "~":
            yield Meaning(int(found[1]), int(found[3] or found[1]), tidy(found[4]))
