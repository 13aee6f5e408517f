"""Reads the text form, as the messages that it stands for."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, takewhile
from typing import TypeVar

from patchdesk.errors import FileError, InputError
from patchdesk.formats.patches.rewriting import contents_of
from patchdesk.formats.patches.slot_names import named_slot
from patchdesk.formats.recording import Part, Problem, Recording, RecordingBuilder
from patchdesk.formats.text_encoding import decode_text
from patchdesk.formats.text_form.message_layout import BlockSlice, MessageLayout, bank_message
from patchdesk.formats.text_form.value_tables import given_mask, hex_in, read_values
from patchdesk.formats.text_form.writing import FORMAT
from patchdesk.model.bank import Slot
from patchdesk.model.catalogue import device_with_id
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.korg.decoding import numbered_slots
from patchdesk.protocols.korg.sequencer import EVENT_SIZE
from patchdesk.tomlfile import Table, parse_table
from patchdesk.words import counted, listed, plain

T = TypeVar("T")

_PATCH = re.compile(r"^[ \t]*+\[\[[ \t]*+patch[ \t]*+\]\]", re.M)
_FORMAT = re.compile(r"^[ \t]*+format[ \t]*+=", re.M)
_SIGN = re.compile(r"^[ \t]*+(?:\[patch[.\]]|(?:before|device)[ \t]*+=)", re.M)
_RUN = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


@dataclass(frozen=True)
class _PatchTable:
    """One [[patch]] as it was read."""

    line: int
    layout: MessageLayout
    patch: Patch
    slot: Slot | None
    in_bank: bool
    after: list[bytes]
    missing: list[str]
    """The IDs of the values that have no line."""


def text_form_in(data: bytes) -> str | None:
    """Returns the file's text if it is in the text form, or else None."""
    text = None if data[:1] == b"\xf0" else decode_text(data)
    if text is None:
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    has_patch = "[[" in text and _PATCH.search(text)
    return text if has_patch or (_FORMAT.search(text) and _SIGN.search(text)) else None


def read_text_form(text: str, devices: Iterable[Device]) -> Recording:
    """Returns the messages that the text stands for.

    Each patch is parsed by itself, since finding a mistake's line parses its text many times.
    """
    starts = [found.start() for found in _PATCH.finditer(text)]
    head, *bodies = (text[start:end] for start, end in pairwise([0, *starts, len(text)]))
    version, messages = _parsed(head, 1, _head)
    line, patches = 1 + head.count("\n"), []
    for body in bodies:
        patches += _parsed(body, line, partial(_patch_tables, line=line, devices=devices, version=version))
        line += body.count("\n")
    lines = [1] * len(messages)
    parts = [Part(range(len(messages)))] if messages else []
    for group, own in _with_messages(patches):
        first, after = group[0], [message for one in group for message in one.after]
        start, damage = len(messages), tuple(words for one in group for words in _missing_values(one))
        messages += own + after
        lines += [first.line] * (len(messages) - start)
        byte_order = next((one.patch.order for one in group if one.patch.order), None)
        parts.append(Part(range(start, start + len(own)), "", str(first.slot or ""), damage, byte_order))
        if after:
            parts.append(Part(range(start + len(own), len(messages))))
    order = _parsed(head, 1, partial(_order, count=len(messages)))
    moved = {old: new for new, old in enumerate(order)}
    parts = [replace(part, messages=sorted(moved[at] for at in part.messages)) for part in parts]
    lacking = ((part.messages[0], words.partition(": ")) for part in parts for words in part.damage)
    problems = [Problem(location, reason, b"", before) for before, (location, _, reason) in lacking]
    ordered = [messages[index] for index in order]
    return Recording(
        "toml", ordered, tuple(problems), (), lambda at: f"line {lines[order[at]]:,}", parts=parts
    )


def _read_patch_table(table: Table, line: int, devices: Iterable[Device], version: int) -> _PatchTable:
    device = _device(table, devices)
    kinds = [id for id, kind in device.kinds.items() if kind.has_patches]
    if not kinds:
        raise table.error(f"the {device.short} has no patches.", "device")
    typed = table.get("kind", str, kinds[0]).lower()
    kind = device.kinds[typed if typed in kinds else table.choice("kind", kinds)]
    slot, family = _slot(table, device, kind), family_of(device)
    device_id = (
        table.number("device_id", 1, 16 if family.id_is_channel else 128, device.protocol.factory_id + 1) - 1
    )
    layout = MessageLayout(device, kind, slot if slot and slot.bank.has_dumps else None, device_id)
    if kind.is_panel:
        patch, _ = read_values(table, kind, given_mask(table, kind), 0xFF, version)
        if not layout.messages(patch):
            raise table.error("this panel has no values.")
        return _PatchTable(line, layout, patch, None, False, _messages_in(table, "after"), [])
    has_own_place = kind.address is not None or (
        family.travels_whole(kind) and (kind.has_buffer or kind.holds == "settings")
    )
    if layout.slot is None and not has_own_place:
        raise table.error(f"'slot' is missing, and the {device.short} has no edit buffer for this kind.")
    if table.get("live_address", bool, False):
        if kind.live_address is None or layout.slot:
            raise table.error("this patch cannot go to a 'live_address'. Delete the line.", "live_address")
        layout = replace(layout, at_live_address=True)
    layout = replace(layout, rows=_rows(table, layout))
    patch, missing = read_values(table, kind, layout.known, kind.highest_byte, version)
    patch = replace(patch, version=table.number("version", 0, 127, None), packets=_packets(table, layout))
    if kind.korg and (is_low_first := table.get("low_byte_first", bool, None)) is not None:
        patch = patch.sent_as(ByteOrder.of(is_low_first))
    in_bank = table.get("in_bank", bool, False)
    return _PatchTable(line, layout, patch, slot, in_bank, _messages_in(table, "after"), missing)


def _messages_in(table: Table, key: str) -> list[bytes]:
    return [_message(table, key, text) for text in table.many(key, str)]


def _message(table: Table, key: str, text: str) -> bytes:
    data, builder = hex_in(table, key, text), RecordingBuilder[int](str)
    builder.add_stream(0, data)
    if builder.messages != [data]:
        fault = f" {builder.problems[0].reason}." if builder.problems else ""
        raise table.error(f"'{text[:23]}…' in '{key}' is not one whole MIDI message.{fault}", key)
    return data


def _device(table: Table, devices: Iterable[Device]) -> Device:
    typed = table.get("device", str)
    if device := device_with_id(devices, typed):
        return device
    raise table.error(f"there is no device '{typed}'. `patchdesk devices` lists them.", "device")


def _slot(table: Table, device: Device, kind: Kind) -> Slot | None:
    if "slot" not in table:
        return None
    typed = str(table.get("slot", object))
    try:
        slot = named_slot(device, kind, typed) or device.slot(typed)
    except InputError as error:
        raise table.error(str(error), "slot") from None
    if slot.bank.kind != kind.id:
        raise table.error(f"{slot} is no slot for the kind '{kind.id}'.", "slot")
    return slot


def _rows(table: Table, layout: MessageLayout) -> tuple[BlockSlice | bytes, ...]:
    rows: list[BlockSlice | bytes] = []
    for number, row in enumerate(table.many("messages", object), 1):
        if isinstance(row, str):
            rows.append(message := _message(table, "messages", row))
            if not contents_of(message, layout.device, layout.kind, layout.slot):
                reason = "is for another device, kind or slot. Delete the list to get a plain dump."
                raise table.error(f"number {number} of the 'messages' {reason}", "messages")
        elif (
            isinstance(row, dict)
            and not family_of(layout.device).travels_whole(layout.kind)
            and (piece := _block_slice(row, layout.kind))
        ):
            rows.append(piece)
        else:
            reason = "is no part of a block of this patch. Mend it, or delete the list to get a plain dump."
            raise table.error(f"number {number} of the 'messages' {reason}", "messages")
    return tuple(rows)


def _block_slice(row: dict[str, object], kind: Kind) -> BlockSlice | None:
    block = next((block for block in kind.blocks if block.name == row.get("block")), None)
    numbers = {key: value for key, value in row.items() if type(value) is int}
    if block is None or row.keys() - {"block"} != numbers.keys() & {"start", "size", "device_id"}:
        return None
    start = numbers.get("start", 0)
    size = numbers.get("size", block.size - start)
    if not (0 <= start < start + size <= block.size and 1 <= numbers.get("device_id", 1) <= 128):
        return None
    return BlockSlice(block, start, size, numbers["device_id"] - 1 if "device_id" in numbers else None)


def _packets(table: Table, layout: MessageLayout) -> tuple[bytes, ...]:
    packets = tuple(hex_in(table, "events", text) for text in table.many("events", str))
    if packets and (not layout.kind.is_sequence or layout.rows):
        raise table.error("this patch cannot have 'events'. Delete them.", "events")
    for packet in packets:
        if (len(packet) - 2) % EVENT_SIZE or not packet[:2].isascii():
            form = f"its number and version (00 to 7F), and then events of {EVENT_SIZE} bytes each"
            raise table.error(f"a packet of 'events' is {form}.", "events")
    return packets


def _parsed(text: str, line: int, read: Callable[[Table], T]) -> T:
    """Parses and reads a part of the file that starts at `line`. Errors count lines in the whole file."""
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


def _head(table: Table) -> tuple[int, list[bytes]]:
    """Checks the head of the file, and returns its format and the messages before the first patch."""
    if not 1 <= (version := table.get("format", int)) <= FORMAT:
        reason = f"this patchdesk reads formats 1 to {FORMAT}, not {version}. Use a newer one."
        raise table.error(reason, "format")
    for key in table:
        if key not in ("format", "order", "before"):
            raise table.error(f"'{key}' means nothing here. Each patch starts with a line [[patch]].", key)
    return version, _messages_in(table, "before")


def _patch_tables(table: Table, line: int, devices: Iterable[Device], version: int) -> list[_PatchTable]:
    for key in table:
        if key != "patch":
            raise table.error(f"the name of a table starts with 'patch.', as in [patch.{key}].", key)
    return [_read_patch_table(row, line, devices, version) for row in table.rows("patch")]


def _with_messages(patches: Sequence[_PatchTable]) -> Iterator[tuple[Sequence[_PatchTable], list[bytes]]]:
    """Yields each patch, or each whole bank of them, with its messages.

    Patches go into one bank message only while the bank is whole.
    """
    at = 0
    while at < len(patches):
        group, layout = patches[at : at + 1], patches[at].layout
        bank = None
        if patches[at].in_bank and layout.slot and layout.slot.bank.number is not None:
            slots = numbered_slots(layout.device, layout.kind, layout.slot.bank.number)
            if layout.slot == slots[0]:
                # A bank that is shorter than its slots ends where the next patch is not its own.
                pairs = zip(patches[at : at + len(slots)], slots, strict=False)
                members = [one for one, _ in takewhile(lambda p: p[0].in_bank and p[0].slot == p[1], pairs)]
                bank = bank_message([(member.layout, member.patch) for member in members])
                group = members if bank else group
        yield group, [bank] if bank else layout.messages(group[0].patch)
        at += len(group)


def _missing_values(one: _PatchTable) -> list[str]:
    if not one.missing:
        return []
    values = f"{counted(len(one.missing), 'value')} ({listed(one.missing, most=3)})"
    return [f"line {one.line:,}: defaults stand in for {values} that the patch has no line for"]


def _order(table: Table, count: int) -> Sequence[int]:
    """Returns, for each message of the file in turn, its index in the text."""
    if "order" not in table:
        return range(count)
    runs = [_RUN.fullmatch(word) for word in table.get("order", str).split()]
    spans = [range(int(run[1]) - 1, int(run[2] or run[1])) for run in runs if run]
    order = [index for span in spans for index in span] if sum(map(len, spans)) == count else []
    if not all(runs) or sorted(order) != list(range(count)):
        reason = f"'order' does not fit the {counted(count, 'message')} that the file now has."
        raise table.error(f"{reason} Delete the line, and they go in the order of the text.", "order")
    return order
