"""Reads the text form, as the messages that it stands for."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TypeVar

from patchdesk.errors import FileError
from patchdesk.formats.recording import Part, Problem, Recording
from patchdesk.formats.text_encoding import decode_text
from patchdesk.formats.text_form.carriage import bank_message
from patchdesk.formats.text_form.sections import Section, messages_in, read_section
from patchdesk.formats.text_form.writing import FORMAT
from patchdesk.model.device import Device
from patchdesk.protocols.korg.decoding import numbered_slots
from patchdesk.tomlfile import Table, parse_table
from patchdesk.words import counted, listed, plain

T = TypeVar("T")

_PATCH = re.compile(r"^[ \t]*+\[\[[ \t]*+patch[ \t]*+\]\]", re.M)
_FORMAT = re.compile(r"^[ \t]*+format[ \t]*+=", re.M)
_SIGN = re.compile(r"^[ \t]*+(?:\[patch[.\]]|(?:before|device)[ \t]*+=)", re.M)
_RUN = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


def text_form_in(data: bytes) -> str | None:
    """The text, if the file is in this form."""
    text = None if data[:1] == b"\xf0" else decode_text(data)
    if text is None:
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    has_patch = "[[" in text and _PATCH.search(text)
    return text if has_patch or (_FORMAT.search(text) and _SIGN.search(text)) else None


def read_text_form(text: str, devices: Iterable[Device]) -> Recording:
    """Each patch is parsed by itself, since finding a mistake's line parses its text many times."""
    starts = [found.start() for found in _PATCH.finditer(text)]
    head, *bodies = (text[start:end] for start, end in pairwise([0, *starts, len(text)]))
    messages = _parsed(head, 1, _before)
    line, sections = 1 + head.count("\n"), []
    for body in bodies:
        sections += _parsed(body, line, partial(_sections, line=line, devices=devices))
        line += body.count("\n")
    lines = [1] * len(messages)
    parts = [Part(range(len(messages)))] if messages else []
    for group, own in _carried(sections):
        first, after = group[0], [message for section in group for message in section.after]
        start, damage = len(messages), tuple(words for section in group for words in _lacks(section))
        messages += own + after
        lines += [first.line] * (len(messages) - start)
        parts.append(Part(range(start, start + len(own)), slot=str(first.slot or ""), damage=damage))
        if after:
            parts.append(Part(range(start + len(own), len(messages))))
    order = _parsed(head, 1, partial(_order, count=len(messages)))
    moved = {old: new for new, old in enumerate(order)}
    parts = [Part(sorted(moved[at] for at in part.messages), "", part.slot, part.damage) for part in parts]
    lacking = ((part.messages[0], words.partition(": ")) for part in parts for words in part.damage)
    problems = [Problem(place, reason, b"", before) for before, (place, _, reason) in lacking]
    ordered = [messages[index] for index in order]
    return Recording(
        "toml", ordered, tuple(problems), (), lambda at: f"line {lines[order[at]]:,}", parts=parts
    )


def _parsed(text: str, line: int, read: Callable[[Table], T]) -> T:
    """`text` starts at `line` of the file, so an error's line is counted on from there."""
    try:
        return read(parse_table(text, ""))
    except FileError as error:
        found = re.match(r", line (\d+): ", str(error))
        if found is None:
            raise FileError(
                plain(f"It has a mistake{error}" if str(error)[0] == ":" else str(error))
            ) from None
        reason = plain(str(error)[found.end() :])
        raise FileError(f"It has a mistake in line {line + int(found[1]) - 1}: {reason}") from None


def _before(table: Table) -> list[bytes]:
    if (version := table.get("format", int)) != FORMAT:
        raise table.error(f"this patchdesk reads format {FORMAT}, not {version}. Use a newer one.", "format")
    for key in table:
        if key not in ("format", "order", "before"):
            raise table.error(f"'{key}' means nothing here. Each patch starts with a line [[patch]].", key)
    return messages_in(table, "before")


def _sections(table: Table, line: int, devices: Iterable[Device]) -> list[Section]:
    for key in table:
        if key != "patch":
            raise table.error(f"the name of a table starts with 'patch.', as in [patch.{key}].", key)
    return [read_section(row, line, devices) for row in table.rows("patch")]


def _carried(sections: Sequence[Section]) -> Iterator[tuple[Sequence[Section], list[bytes]]]:
    """Patches go into one bank message only while the bank is whole. Otherwise each gets its own."""
    at = 0
    while at < len(sections):
        group, carriage = sections[at : at + 1], sections[at].carriage
        bank = None
        if sections[at].in_bank and carriage.slot and carriage.slot.bank.number is not None:
            slots = numbered_slots(carriage.device, carriage.kind, carriage.slot.bank.number)
            if carriage.slot == slots[0]:
                members = sections[at : at + len(slots)]
                bank = bank_message([(member.carriage, member.patch) for member in members])
                group = members if bank else group
        yield group, [bank] if bank else carriage.messages(group[0].patch)
        at += len(group)


def _lacks(section: Section) -> list[str]:
    if not section.missing:
        return []
    values = f"{counted(len(section.missing), 'value')} ({listed(section.missing, most=3)})"
    return [f"line {section.line:,}: defaults stand in for {values} that the patch has no line for"]


def _order(table: Table, count: int) -> Sequence[int]:
    if "order" not in table:
        return range(count)
    runs = [_RUN.fullmatch(word) for word in table.get("order", str).split()]
    spans = [range(int(run[1]) - 1, int(run[2] or run[1])) for run in runs if run]
    order = [index for span in spans for index in span] if sum(map(len, spans)) == count else []
    if not all(runs) or sorted(order) != list(range(count)):
        reason = f"'order' does not fit the {counted(count, 'message')} that the file now has."
        raise table.error(f"{reason} Delete the line, and they go in the order of the text.", "order")
    return order
