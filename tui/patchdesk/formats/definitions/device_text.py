"""Writes a definition as a device file, and notes in the definition what it leaves out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from patchdesk.formats.definitions.definition import Control, Definition, Meaning, Program
from patchdesk.formats.text_form.literals import quoted
from patchdesk.formats.text_form.value_tables import OWN_KEYS
from patchdesk.model.bank import label_key
from patchdesk.model.controllers import FULL_14_BITS, KEPT_CONTROLLERS, RESERVED_CONTROLLERS
from patchdesk.model.scale import band_value
from patchdesk.words import plain

_LONGEST_ID = 32
_LONGEST_TAB = 16
_LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9 .-]{0,11}")


@dataclass(frozen=True)
class DeviceText:
    """A device file, and how many controls and patch names it has."""

    text: str
    controls: int
    patches: int


def id_for(name: str) -> str:
    """Returns a name as lower-case letters, digits and _. It is empty if the name has none of those."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "_".join(re.findall(r"[a-z0-9]+", letters))[:_LONGEST_ID].rstrip("_")


def device_text(definition: Definition, source: str = "") -> DeviceText:
    """Returns the device file. If the definition has no controls to send, its panel learns them."""
    controls, banks = _usable_controls(definition), _banks(definition)
    name, words = definition.name, definition.name.split()
    while len(" ".join(words)) > _LONGEST_TAB and len(words) > 1 and len(" ".join(words[1:])) > 2:
        del words[0]
    lines = [f"# Made from {plain(source)}, whose licence also holds for this file."] if source else []
    lines += ["format = 1", f"name = {quoted(name)}", f"short = {quoted(' '.join(words)[:_LONGEST_TAB])}"]
    lines += ["", "[kinds.panel]", 'name = "Panel"', 'holds = "controls"', 'prefix = ""']
    if controls:
        lines += ["", "[layouts]", "panel = [", *(f"  {row}," for row in _rows(definition, controls)), "]"]
    else:
        lines += ["learns = true", "", "# Each knob that you turn gets a line here. Rename or delete them."]
        lines += ["[controllers]"]
    taken: set[str] = set()
    for number, programs in enumerate(banks):
        id = _unique(id_for(programs[0].bank) or "bank", taken)
        lines += ["", f"[banks.{id}]", *_bank_lines(programs, id if number else "")]
    return DeviceText("\n".join(lines) + "\n", len(controls), sum(map(len, banks)))


def _unique(id: str, taken: set[str]) -> str:
    number, found = 1, id
    while found in taken:
        found = f"{id}_{(number := number + 1)}"
    taken.add(found)
    return found


def _table(**fields: object) -> str:
    """Returns an inline table of the fields that are not None. Each is already written as TOML."""
    return f"{{ {', '.join(f'{key} = {value}' for key, value in fields.items() if value is not None)} }}"


def _name(text: str) -> str:
    """Returns a row's name as TOML. In braces, it would be taken for a pattern."""
    return quoted(text.replace("{", "(").replace("}", ")"))


# Controls


def _usable_controls(definition: Definition) -> list[Control]:
    """Returns one control for each controller and NRPN that only sets a value."""
    pairs = [one.cc for one in definition.controls if len(one.cc) == 2]
    lows = Counter(low for _, low in set(pairs))
    found: dict[tuple[str, int], Control] = {}
    for control in definition.controls:
        key = ("CC", control.cc[0]) if control.cc else ("NRPN", control.nrpn or 0)
        control = replace(control, name=control.name or f"{key[0]} {key[1]}")
        reason = ""
        if control.cc and control.cc[0] in RESERVED_CONTROLLERS:
            reason = RESERVED_CONTROLLERS[control.cc[0]]
        elif key == ("NRPN", FULL_14_BITS):
            reason = "NRPN 127, 127 stands for none"
        elif key in found:
            reason = "an earlier row has the same number, perhaps for another channel or mode"
        elif control.cc and control.low > 127:
            reason = "one controller cannot carry its range"
        else:
            found[key] = _fitted(definition, control, lows)
        if reason:
            definition.leave_out(control.line, control.name, reason)
    for pair in [one for one in found.values() if len(one.cc) == 2]:
        if other := found.pop(("CC", pair.cc[1]), None):
            definition.leave_out(other.line, other.name, "it is the fine half of another row")
    return list(found.values())


def _fitted(definition: Definition, control: Control, lows: Counter[int]) -> Control:
    """Returns the control with a range that its messages are known to carry."""
    line, name, cc = control.line, control.name, control.cc
    if not cc:
        if control.high <= 127:
            doubt = "an NRPN up to 127 is sent in CC 6; if the synth wants CC 38, add `fine = true`"
            definition.doubt(line, name, doubt)
        return control
    if len(cc) == 2:
        is_own = lows[cc[1]] == 1 and cc[1] != cc[0] and cc[1] not in RESERVED_CONTROLLERS
        if is_own and control.high == FULL_14_BITS:
            return control
        definition.doubt(line, name, "how a pair shares the value is not given, so only the first is sent")
    elif control.high > 127:
        definition.doubt(line, name, "its range is more than a controller carries, so it is 0 to 127")
    if control.high <= 127:
        return replace(control, cc=cc[:1])
    if control.meanings:
        definition.leave_out(line, name, "names for values of a range that is not sent")
    return replace(control, cc=cc[:1], low=0, high=127, default=None, meanings=())


def _rows(definition: Definition, controls: Iterable[Control]) -> Iterator[str]:
    sections: dict[str, list[Control]] = {}
    for control in controls:
        sections.setdefault(control.section or "Controls", []).append(control)
    groups = set(OWN_KEYS)
    for section, members in sections.items():
        yield _table(group=quoted(_unique(id_for(section) or "group", groups)), name=_name(section))
        ids: set[str] = set()
        for control in members:
            cc = control.cc
            yield _table(
                cc=(list(cc) if len(cc) == 2 else cc[0]) if cc else None,
                nrpn=control.nrpn,
                fine="true" if not cc and control.high > 127 else None,
                id=quoted(_unique(id_for(control.name) or "control", ids)),
                name=_name(control.name),
                **_scale(control, _bands(definition, control)),
                keep="true" if cc and cc[0] in KEPT_CONTROLLERS else None,
                note=quoted(control.note) if control.note else None,
            )


def _bands(definition: Definition, control: Control) -> list[Meaning]:
    """Returns the meanings within the range, rising, each with values and a name of its own."""
    bands: list[Meaning] = []
    names: set[str] = set()
    # Where two overlap, the one that starts later has the values that they share.
    for one in sorted(control.meanings, key=lambda one: one.low):
        one = replace(one, low=max(one.low, control.low), high=min(one.high, control.high))
        if one.low > one.high or not one.name or (bands and bands[-1].low == one.low):
            reason = "a name for values that are out of range, or have one already"
            definition.leave_out(control.line, f"{control.name}: {one.name}", reason)
            continue
        if bands and bands[-1].high >= one.low:
            definition.doubt(control.line, control.name, "bands overlap, and the later one was believed")
            bands[-1] = replace(bands[-1], high=one.low - 1)
        while one.name in names:
            one = replace(one, name=f"{one.name} ({one.low})")
        names.add(one.name)
        bands.append(one)
    # One meaning for all values says what the control does, and must not leave it a single value.
    return [] if len(bands) == 1 and (bands[0].low, bands[0].high) == (control.low, control.high) else bands


def _scale(control: Control, bands: Sequence[Meaning]) -> dict[str, object]:
    low, high, default = control.low, control.high, control.default
    default = default if default is not None and low <= default <= high else None
    if not bands:
        centre = (low + high + 1) // 2
        shown = [low - centre, high - centre] if control.is_centred and high - low > 1 else None
        return {"range": [low, high], "shown": shown, "default": default}
    starts, ends = [low, *(band.high + 1 for band in bands)], [*(band.low - 1 for band in bands), high]
    gaps = [_table(range=[start, end]) for start, end in zip(starts, ends, strict=True) if start <= end]
    for band in bands:
        if default is not None and band.low <= default <= band.high:
            default = band_value(band.low, band.high)
    rows = (_table(range=[band.low, band.high], name=quoted(band.name)) for band in bands)
    pieces = f"[{', '.join(gaps)}]" if gaps else None
    return {"bands": f"[{', '.join(rows)}]", "pieces": pieces, "default": default}


# Banks


def _banks(definition: Definition) -> list[list[Program]]:
    """Returns the named programs of each bank select, one for each number."""
    banks: dict[object, dict[int, Program]] = {}
    for program in definition.programs:
        if not program.name:
            definition.leave_out(program.line, "", "a patch with no name")
            continue
        bank = banks.setdefault((program.msb, program.lsb) if program.is_selectable else program.bank, {})
        if bank.setdefault(program.number, program).name != program.name:
            reason = "an earlier patch has the same numbers, perhaps for another channel or mode"
            definition.leave_out(program.line, program.name, reason)
    found = [list(bank.values()) for bank in banks.values()]
    for first in (programs[0] for programs in found if not programs[0].is_selectable):
        definition.doubt(first.line, first.bank, "a list has no bank numbers, so it cannot be selected")
    return found


def _bank_lines(programs: Sequence[Program], prefix: str) -> Iterator[str]:
    first, numbered = programs[0], {program.number: program for program in programs}
    slots = [numbered.get(number) for number in range(max(numbered) + 1)]
    labels = [slot.label for slot in slots if slot and _LABEL.fullmatch(slot.label)]
    yield f"name = {quoted(first.bank or 'Patches')}"
    if prefix:
        yield f"prefix = {quoted(prefix)}"
    if len(set(map(label_key, labels))) == len(slots):
        yield f"slots = [{', '.join(map(quoted, labels))}]"
    else:
        yield f'slots = "{{001-{len(slots):03}}}"'
    yield from (f"{key} = {n}" for key, n in (("msb", first.msb), ("lsb", first.lsb)) if n is not None)
    if not first.is_selectable:
        yield "selectable = false  # Put the bank's msb and lsb in place of this line."
    names = [quoted(slot.name if slot else "") for slot in slots]
    yield "names = ["
    yield from (f"  {', '.join(names[at : at + 4])}," for at in range(0, len(names), 4))
    yield "]"
