"""Writes a file's patches and other messages as the text form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PatchFile
from patchdesk.formats.text_form.literals import quoted
from patchdesk.formats.text_form.message_layout import (
    BlockSlice,
    MessageLayout,
    bank_message,
    layout_of,
    plain_layout,
)
from patchdesk.formats.text_form.value_tables import has_lines_for, value_lines
from patchdesk.model.byte_order import depends_on_order, order_of, ordered_bytes
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.korg.sequencer import EVENT_SIZE
from patchdesk.words import hex_bytes

FORMAT = 2
"""The newest format. It differs from 1 in how the scales that have a `was` are read."""


@dataclass
class _PatchTable:
    """One [[patch]] to write. `messages` and `after` are indexes; a bank's message is its last patch's."""

    entry: Entry
    layout: MessageLayout
    messages: Sequence[int]
    in_bank: bool = False
    after: list[int] = field(default_factory=list)


def write_text_form(file: PatchFile) -> str:
    tables = list(_patch_tables(file))
    owners = {index: table for table in tables for index in table.messages}
    before: list[int] = []
    others = before
    for index in range(len(file.messages)):
        if index in owners:
            others = owners[index].after
        else:
            others.append(index)
    lines = [f"format = {max((_format_for(table.entry.patch.kind) for table in tables), default=1)}"]
    written = [*before, *(index for table in tables for index in (*table.messages, *table.after))]
    if written != sorted(written):
        lines.append(f'order = "{_order(written)}"')
    if before or not tables:
        lines += _list("before", [_hex(file.messages[index]) for index in before])
    for table in tables:
        lines += ["", "[[patch]]", *_head(table, file.messages), *value_lines(table.entry.patch)]
    return "\n".join(lines) + "\n"


@cache
def _format_for(kind: Kind) -> int:
    """Returns the oldest format that reads a kind's values as they are shown now."""
    scales = {one.scale for one in kind.layout.parameters if isinstance(one.scale, Scale)}
    return FORMAT if any(case.was for scale in scales for case in (scale, *scale.cases.values())) else 1


def _patch_tables(file: PatchFile) -> Iterator[_PatchTable]:
    """Yields a table for each patch that can have one.

    Patches that share a message in any way but as a plain bank get none, and their messages stay hex.
    """
    sharing: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in file.entries:
        for index in entry.messages:
            sharing[index].append(entry)
    for entry in file.entries:
        first = entry.messages[0]
        if entry.patch.kind.is_panel and (entry.damage or not has_lines_for(entry.patch)):
            continue
        if all(len(sharing[index]) == 1 for index in entry.messages):
            yield _PatchTable(
                entry, layout_of(entry, [file.messages[at] for at in entry.messages]), entry.messages
            )
        elif entry is sharing[first][0] and all(other.messages == [first] for other in sharing[first]):
            bank = [_PatchTable(other, plain_layout(other, other.slot), [], True) for other in sharing[first]]
            if bank_message([(table.layout, table.entry.patch) for table in bank]) == file.messages[first]:
                bank[-1].messages = [first]
                yield from bank


def _head(table: _PatchTable, messages: Sequence[bytes]) -> Iterator[str]:
    """Yields the lines of a [[patch]] that come before its values."""
    entry, layout, patch = table.entry, table.layout, table.entry.patch
    yield f"device = {quoted(entry.device.id)}"
    yield f"kind = {quoted(patch.kind.id)}"
    # A slot that a dump could carry, but that came from a file's name, would change the addresses.
    if entry.slot and (layout.slot or not entry.slot.bank.has_dumps):
        yield f"slot = {quoted(str(entry.slot))}"
    if layout.device_id != entry.device.protocol.factory_id:
        yield f"device_id = {layout.device_id + 1}"
    if layout.at_live_address:
        yield "live_address = true"
    if _needs_byte_order(patch):
        yield f"low_byte_first = {str(patch.order is ByteOrder.LOW_FIRST).lower()}"
    if table.in_bank:
        yield "in_bank = true"
    if layout.rows:
        yield from _list(
            "messages",
            [_block_slice(row) if isinstance(row, BlockSlice) else _hex(row) for row in layout.rows],
        )
    elif patch.kind.korg:
        if patch.version not in (None, patch.kind.korg.version):
            yield f"version = {patch.version}"
        if patch.packets:
            yield from _list("events", [_packet(packet) for packet in patch.packets])
    if table.after:
        yield from _list("after", [_hex(messages[index]) for index in table.after])


def _needs_byte_order(patch: Patch) -> bool:
    """Returns whether the values alone would not give the dump back, or not tell its byte order."""
    kind = patch.kind
    if patch.order is ByteOrder.HIGH_FIRST:
        return depends_on_order(kind, patch.data) and order_of(kind, patch.raw) is not patch.order
    is_turned = patch.raw != patch.data or (not kind.byte_order and bool(ordered_bytes(kind, patch.data)))
    return patch.order is ByteOrder.LOW_FIRST and is_turned


def _list(key: str, items: Sequence[str]) -> list[str]:
    return [f"{key} = [", *(f"  {item}," for item in items), "]"]


def _hex(message: bytes) -> str:
    return f'"{hex_bytes(message)}"'


def _block_slice(piece: BlockSlice) -> str:
    fields = [f"block = {quoted(piece.block.name)}"]
    if piece.start:
        fields.append(f"start = {piece.start}")
    if piece.start + piece.size != piece.block.size:
        fields.append(f"size = {piece.size}")
    if piece.device_id is not None:
        fields.append(f"device_id = {piece.device_id + 1}")
    return f"{{ {', '.join(fields)} }}"


def _packet(packet: bytes) -> str:
    """Returns a sequencer packet as a string: its number and version, and then an event a line."""
    events = (hex_bytes(packet[at : at + EVENT_SIZE]) for at in range(2, len(packet), EVENT_SIZE))
    return '"""' + "\n    ".join([hex_bytes(packet[:2]), *events]) + '"""'


def _order(written: Sequence[int]) -> str:
    """Returns, for each message of the file in turn, its number in the text. Runs are written as `1-25`."""
    numbers = [number for _, number in sorted((index, number) for number, index in enumerate(written, 1))]
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
