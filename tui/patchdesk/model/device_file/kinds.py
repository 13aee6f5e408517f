"""Reads a device file's kinds and banks."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from patchdesk.bundle import bundled
from patchdesk.model.bank import Bank
from patchdesk.model.controllers import KEPT_CONTROLLERS, RESERVED_CONTROLLERS
from patchdesk.model.device import Protocol
from patchdesk.model.device_file.fields import (
    MOST_BYTES,
    MOST_PARAMETERS,
    read_address,
    read_labels,
    read_pair,
)
from patchdesk.model.device_file.layouts import LayoutReader, Root, expand_layout
from patchdesk.model.device_file.parameters import DefaultEncoding
from patchdesk.model.device_file.sysex import read_messages
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Block, FlagWords, Kind, KorgObject
from patchdesk.model.layout import Layout
from patchdesk.model.name_patterns import numbered
from patchdesk.tomlfile import Table, read_table
from patchdesk.words import listed, plain

_MOST_BLOCKS = 1024


def read_kind(id: str, table: Table, device: str, file: Table, path: Path, protocol: Protocol) -> Kind:
    holds = table.choice("holds", ("sound", "settings", "controls"), "sound")
    if protocol.family == "controls" and holds != "controls":
        raise table.error('a device without a [protocol] has only kinds with holds = "controls".')
    name, prefix = table.get("name", str), table.get("prefix", str, id)
    blocks = () if holds == "controls" else _blocks(table, name)
    if blocks and blocks[-1].end > MOST_BYTES:
        raise table.error(
            f"a kind can have {MOST_BYTES:,} bytes at most.", "size" if "size" in table else "blocks"
        )
    is_korg = protocol.family == "korg" and holds != "controls"
    sysex = read_messages(table, blocks) if protocol.family == "sysex" and blocks else None
    has_top_bit = is_korg or (sysex is not None and sysex.packing != "plain")
    usual = (
        DefaultEncoding(1, 8 if has_top_bit else 7, bool(protocol.low_byte_first))
        if blocks
        else DefaultEncoding(2, 8, False)
    )
    root = Root(id, prefix and f"{prefix}.", (name,) if prefix else (), table.get("live", bool, True), blocks)
    files = [included_path(path.parent, name) for name in table.many("files", str)]
    layout, title = table.get("layout", str, id), table.get("title", object, "")
    is_named_here = isinstance(title, dict)
    has_layout = bool(files) or "layout" in table or layout in file.table("layouts")
    has_layout = has_layout or not (sysex or is_named_here)
    read_layout = partial(_layout, table, layout if has_layout else None, file, files, root, usual)
    if learns := holds == "controls" and table.get("learns", bool, False):
        if files or layout in file.table("layouts"):
            raise table.error("a kind that 'learns' its rows has no layout.", "learns")
        read_layout = partial(_learning_layout, table, file.table("controllers"), root, usual)
    kind = Kind(
        id=id,
        device=device,
        name=name,
        prefix=root.prefix,
        blocks=blocks,
        read_layout=read_layout,
        is_panel=protocol.family == "controls",
        learns=learns,
        has_layout=has_layout,
        sysex=sysex,
        holds=holds,
        has_buffer=table.get("buffer", bool, holds != "settings" and (sysex is None or bool(sysex.dump))),
        address=read_address(table, "address"),
        live_address=read_address(table, "live_address"),
        request_size=read_address(table, "request_size"),
        name_request=read_address(table, "name_request"),
        title=f"{root.prefix}name" if is_named_here else table.get("title", str, ""),
        category=table.get("category", str, ""),
        category_names=table.get("category_names", str, ""),
        subcategory=table.get("subcategory", str, ""),
        subcategory_names=table.get("subcategory_names", str, ""),
        favourite=table.get("favourite", str, ""),
        sanity=table.get("sanity", str, ""),
        korg=_korg_object(table, blocks[-1].end) if is_korg else None,
        byte_order=None if protocol.low_byte_first is None else ByteOrder.of(protocol.low_byte_first),
    )
    if sysex and bool(sysex.dump) != (kind.has_buffer or holds == "settings"):
        raise table.error("a kind has a 'dump' if, and only if, it has an edit buffer or holds the settings.")
    if (
        blocks
        and not (is_korg or sysex)
        and kind.address is None
        and (kind.has_buffer or holds == "settings")
    ):
        raise table.error("'address' is missing.")
    for key, address in (("address", kind.address), ("live_address", kind.live_address)):
        if address is not None and blocks and _runs_over(address, kind, protocol):
            raise table.error("the blocks run past the highest address.", key)
    table.finish()
    return kind


def read_bank(id: str, table: Table, kinds: Mapping[str, Kind], protocol: Protocol) -> Bank:
    labels, sizes = read_labels(table, "slots"), table.many("sizes", int)
    if any(size < 1 for size in sizes):
        raise table.error("a bank has at least one slot.", "sizes")
    # A setting may have cut the slots down.
    sizes = tuple(dict.fromkeys([*(min(size, len(labels)) for size in sizes), len(labels)]))
    other = read_pair(table, "msb_except") if "msb_except" in table else (0, -1)
    kind = kinds[table.choice("kind", list(kinds), next(iter(kinds)))]
    sysex = kind.sysex
    bank = Bank(
        id=id,
        name=table.get("name", str),
        kind=kind.id,
        labels=labels,
        sizes=sizes if len(sizes) > 1 else (),
        prefix=table.get("prefix", str, ""),
        names=table.many("names", str),
        writable=table.get("writable", bool, False),
        selectable=table.get("selectable", bool, True),
        removable=table.get("removable", bool, False),
        msb=table.many("msb", int),
        lsb=table.many("lsb", int),
        other_msbs=range(other[0], other[1] + 1),
        programs=table.number("programs", 1, 128, 128),
        address=read_address(table, "address"),
        step=read_address(table, "step") or 0,
        number=table.number("number", 0, 127, 0 if sysex else None),
        first=table.number("first", 0, 16383, 0) if sysex else 0,
        is_dumped=sysex is None or bool(sysex.slot_dump or sysex.bank_dump),
        protect=table.get("protect", str, ""),
    )
    table.finish()
    if not bank.labels:
        raise table.error("'slots' is missing.")
    if bank.names and len(bank.names) != len(bank.labels):
        raise table.error(f"there are {len(bank.labels)} slots, but {len(bank.names)} names.", "names")
    if wrong := [str(number) for number in bank.msb + bank.lsb if not 0 <= number <= 127]:
        raise table.error(f"bank select is 0 to 127, not {listed(wrong)}.", "lsb" if bank.lsb else "msb")
    if bank.address is not None and not bank.step:
        raise table.error("'step', the distance between two slots, is missing.")
    last = len(bank.labels) - 1
    if bank.msb and max(bank.msb) + last // bank.programs > 127:
        raise table.error("its last slots would need a bank select MSB above 127.", "msb")
    if bank.has_dumps and kind.is_controls:
        raise table.error("controls have no dumps, so their bank has no 'address' or 'number'.")
    if bank.address is not None and len(bank.labels) * len(kind.blocks) > MOST_PARAMETERS:
        raise table.error(f"its slots have more than {MOST_PARAMETERS:,} blocks in all.", "slots")
    if bank.address is not None and _runs_over(bank.address + bank.step * last, kind, protocol):
        raise table.error("its slots run past the highest address.", "address")
    return bank


def included_path(folder: Path, name: str) -> Path:
    """Returns the path of a file that a `files` key names.

    A copy of a bundled device still finds the files that it shares with other bundled ones.
    """
    shared = bundled("devices") / name.removeprefix("../")
    is_shared = name.startswith("../") and not os.path.isfile(folder / name) and os.path.isfile(shared)  # noqa: PTH113
    return shared if is_shared else folder / name


def _runs_over(address: int, kind: Kind, protocol: Protocol) -> bool:
    """Returns whether a patch at this address would end past the highest address."""
    return address + kind.blocks[-1].at + kind.blocks[-1].size > 1 << 7 * protocol.address_bytes


def _layout(
    table: Table, name: str | None, file: Table, paths: list[Path], root: Root, usual: DefaultEncoding
) -> Layout:
    for path in paths:
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            raise table.error(f"there is no file {plain(str(path))}.", "files")
    files = [read_table(path) for path in paths]
    layouts = LayoutReader([*files, file], usual)
    for included in files:
        included.finish()
    rows = () if name is None else layouts.rows(name, table)
    if isinstance(table.get("title", object, ""), dict):
        title = table.table("title").with_defaults(id="name", name="Name")
        title.number("text", 1, 256)
        rows = (*layouts.read_rows([title]), *rows)
    return expand_layout(rows, root)


def _learning_layout(table: Table, names: Table, root: Root, usual: DefaultEncoding) -> Layout:
    """Returns a row for each free controller. Only those that [controllers] names are on a page."""
    rows = [
        table.stand_in(
            cc=number,
            id=f"cc{number}",
            name=names.get(str(number), str, "") or f"Knob {number}",
            range=[0, 127],
            hidden=str(number) not in names,
            keep=number in KEPT_CONTROLLERS,
        )
        for number in range(128)
        if number not in RESERVED_CONTROLLERS
    ]
    return expand_layout(LayoutReader([], usual).read_rows(rows), root)


def _blocks(table: Table, name: str) -> tuple[Block, ...]:
    if size := read_address(table, "size"):
        return (Block(name, 0, 0, size, table.number("least", 1, size, size)),)
    blocks: list[Block] = []
    for row in table.rows("blocks"):
        at, size = read_address(row, "at") or 0, read_address(row, "size")
        if not size:
            raise row.error("'size' is missing.")
        step, least = read_address(row, "step") or size, row.number("least", 0, size, size)
        for index in range(row.number("count", 1, _MOST_BLOCKS, 1)):
            if blocks and at + step * index < blocks[-1].at + blocks[-1].size:
                raise row.error("blocks must be in the order of their addresses, and must not overlap.")
            offset = blocks[-1].end if blocks else 0
            blocks.append(
                Block(numbered(row.get("name", str), index + 1), at + step * index, offset, size, least)
            )
        if len(blocks) > _MOST_BLOCKS:
            raise row.error(f"a kind can have {_MOST_BLOCKS:,} blocks at most.")
        row.finish()
    if not blocks:
        raise table.error("this needs a 'size' or 'blocks'.")
    return tuple(blocks)


def _korg_object(table: Table, size: int) -> KorgObject:
    if any(not 0 <= mode <= 7 for mode in table.many("modes", int)):
        raise table.error("modes are 0 to 7.", "modes")
    return KorgObject(
        number=table.number("object", 0, 127),
        version=table.number("version", 0, 127),
        bank_number=table.number("bank_object", 0, 127, None),
        modes=table.many("modes", int),
        change=table.choice("change", ("parameter", "drumkit", "arpeggio"), "parameter"),
        requested=table.get("requested", bool, True),
        stored=table.get("stored", bool, True),
        events=table.number("events", 0, 127, None),
        events_requested=table.get("events_requested", bool, False),
        protect_bit=table.number("protect_bit", 0, 6, None),
        flag_words=_flag_words(table.table("flag_words"), size) if "flag_words" in table else None,
    )


def _flag_words(table: Table, size: int) -> FlagWords:
    at, step = table.number("at", 0, size), table.number("step", 2, size, 2)
    offsets = range(at, at + step * table.number("count", 1, size, 1), step)
    if offsets[-1] + 2 > size:
        raise table.error("these run past the end of the kind.")
    words = FlagWords(offsets, table.number("bits", 1, 16, 16))
    table.finish()
    return words
