"""Reads what a row says about a parameter: its encoding, scale and default, and when and how it is sent."""

import re
from functools import cache
from typing import NamedTuple

from patchdesk.model.controllers import RESERVED_CONTROLLERS
from patchdesk.model.device_file.fields import read_address, read_pair
from patchdesk.model.device_file.scales import ScaleReader
from patchdesk.model.encoding import Encoding
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import AnyScale, BytesScale, NameScale, Scale
from patchdesk.tomlfile import Table

_TOKEN = re.compile(r"[0-9A-F]{2}|[0-9A-E]n|vv|mm|ll|kk|dd|ff|gg|hh|\{/?[a-z0-9_.]+\}")
_RPN_NULL = "Bn 65 7F Bn 64 7F"
# Rows that are stored alike share one encoding, and with it the masks that it works out.
_shared = cache(Encoding)

_MESSAGE_KEYS = ("cc", "rpn", "nrpn", "message")


class DefaultEncoding(NamedTuple):
    """How a kind's bytes hold numbers unless a row says otherwise."""

    size: int
    width: int
    low_first: bool


class RowOptions(NamedTuple):
    """The options of a row, which a heading or a `use` also passes down to the parameters under it."""

    when: tuple[Condition, ...] = ()
    needs: tuple[Condition, ...] = ()
    live: bool = True
    hidden: bool = False
    keep: bool = False
    read_only: bool = False
    note: str = ""
    message: tuple[str, ...] = ()

    def joined(self, inner: "RowOptions") -> "RowOptions":
        """Returns these options combined with those of a row under them."""
        if inner == NO_OPTIONS:
            return self
        return RowOptions(
            self.when + inner.when,
            self.needs + inner.needs,
            self.live and inner.live,
            self.hidden or inner.hidden,
            self.keep or inner.keep,
            self.read_only or inner.read_only,
            inner.note or self.note,
            inner.message or self.message,
        )


NO_OPTIONS = RowOptions()
_KEYS = frozenset({*RowOptions._fields, *_MESSAGE_KEYS})


def read_value(table: Table, scales: ScaleReader, usual: DefaultEncoding) -> Parameter:
    """Returns a row's parameter without its ID, path and offset, which come when its layout is expanded."""
    scale: AnyScale
    if "text" in table:
        scale = _name_scale(table, usual)
        encoding, default = Encoding(scale.size, 8), scale.parse("")
    elif "bytes" in table:
        scale = BytesScale(table.number("bytes", 1, 4096))
        encoding, default = Encoding(scale.length, 8), 0
    else:
        scale = scales.of_row(table)
        encoding = _encoding(table, usual, signed=scale.values[0] < 0)
        ends = (case.values[end] for case in (scale, *scale.cases.values()) for end in (0, -1))
        if any(value not in encoding.span for value in ends):
            fits = f"{encoding.span.start} to {encoding.span.stop - 1}"
            raise table.error(
                f"the values do not fit: these bits hold {fits}. Is 'size' or 'nibbles' missing?"
            )
        default = table.get("default", int, _neutral(scale))
        if not scale.holds(default):
            raise table.error(f"the default, {default}, is not one of the stored values.", "default")
    if len(table.many("number_parts", str)) not in (0, 2):
        raise table.error("'number_parts' must name two parameters, the high one first.", "number_parts")
    if "name_list" in table and not (isinstance(scale, Scale) and scale.pieces and not scale.ordered):
        raise table.error("a 'name_list' is for a 'range' with ordered = false.", "name_list")
    return Parameter(
        id="",
        path=(),
        kind="",
        offset=0,
        encoding=encoding,
        scale=scale,
        default=default,
        origin=table,
        by=table.get("by", str, ""),
        action=table.get("action", bool, False),
        order=isinstance(scale, Scale) and table.get("order", bool, False),
        rereads=table.get("rereads", bool, False),
        changes=table.get("changes", str, ""),
        number_shift=table.get("number_shift", int, 0),
        number_parts=table.many("number_parts", str),
        name_list=table.get("name_list", str, ""),
    )


def read_options(table: Table) -> RowOptions:
    if not table.has_any(_KEYS):
        return NO_OPTIONS
    return RowOptions(
        when=read_conditions(table, "when"),
        needs=read_conditions(table, "needs"),
        live=table.get("live", bool, True),
        hidden=table.get("hidden", bool, False),
        keep=table.get("keep", bool, any(cc in RESERVED_CONTROLLERS for cc in table.many("cc", int))),
        read_only=table.get("read_only", bool, False),
        note=table.get("note", str, ""),
        message=_read_message(table),
    )


def read_conditions(row: Table, key: str) -> tuple[Condition, ...]:
    if key not in row:
        return ()
    table = row.table(key)
    conditions = []
    for id in table:
        values = table.many(id, object)
        if not values or not all(type(value) in (int, str) for value in values):
            raise row.error(
                f'\'{key}\' must look like {{ "lfo.sync" = ["ON"] }}, a dotted ID in quotes.', key
            )
        conditions.append(Condition(id, frozenset(v for v in values if isinstance(v, int | str))))
    return tuple(conditions)


def _read_message(table: Table) -> tuple[str, ...]:
    """Returns the bytes and placeholders that set a control, from `cc`, `rpn`, `nrpn` or `message`."""
    if "cc" in table and isinstance(table.get("cc", object), list):
        pair = table.many("cc", int)
        if len(set(pair)) != 2 or len(pair) != 2 or not all(0 <= number <= 127 for number in pair):
            raise table.error("a 14-bit 'cc' is two controllers from 0 to 127, the coarse one first.", "cc")
        text = f"Bn {pair[0]:02X} mm Bn {pair[1]:02X} ll"
    elif "cc" in table:
        text = f"Bn {table.number('cc', 0, 127):02X} vv"
    elif "rpn" in table or "nrpn" in table:
        key, high, low = ("rpn", "65", "64") if "rpn" in table else ("nrpn", "63", "62")
        number = divmod(table.number(key, 0, 16383), 128)
        entry = "Bn 06 mm Bn 26 ll" if table.get("fine", bool, False) else "Bn 06 vv Bn 26 00"
        text = f"Bn {high} {number[0]:02X} Bn {low} {number[1]:02X} {entry} {_RPN_NULL}"
    else:
        text = table.get("message", str, "")
    if not text:
        return ()
    for token in text.split():
        if not _TOKEN.fullmatch(token):
            raise table.error(f"'{token}' is neither a byte in capital hex nor a placeholder.", "message")
    return tuple(text.split())


def _name_scale(table: Table, usual: DefaultEncoding) -> NameScale:
    characters, count = table.get("characters", str, ""), 1 << usual.width
    if "characters" in table and not (
        " " in characters and characters.isprintable() and len(characters) <= count
    ):
        raise table.error(f"'characters' must be up to {count} printable ones, with a space.", "characters")
    padding = table.number("padding", 0, count - 1, None)
    return NameScale(
        length=table.number("text", 1, 256),
        characters=characters,
        padding=None if padding == (characters.index(" ") if characters else 0x20) else padding,
        is_seven_bit=table.get("seven_bit", bool, False),
        character_bytes=table.number("character_bytes", 1, 2, 1),
    )


def _split_encoding(table: Table, usual: DefaultEncoding, *, signed: bool) -> Encoding:
    low = table.table("low_bits")
    own, other, bits = read_address(table, "at"), read_address(low, "at"), read_pair(low, "bits")
    if own is None or other is None or not 0 < abs(own - other) < 4096:
        raise table.error("a split value needs an 'at', and another in its 'low_bits'.", "low_bits")
    if bits[0] < 0 or bits[1] >= usual.width:
        raise table.error(f"a byte has bits 0 to {usual.width - 1} here.", "low_bits")
    low.finish()
    return _shared(abs(own - other) + 1, usual.width, None, signed, other < own, bits)


def _encoding(table: Table, usual: DefaultEncoding, *, signed: bool) -> Encoding:
    if "low_bits" in table:
        return _split_encoding(table, usual, signed=signed)
    if "nibbles" in table:
        return _shared(table.number("nibbles", 1, 8), 4, None, signed)
    if "bit" in table or "bits" in table:
        if "bit" in table:
            low = high = table.get("bit", int)
        else:
            low, high = read_pair(table, "bits")
        if low < 0 or high >= usual.width:
            raise table.error(f"a byte has bits 0 to {usual.width - 1} here.")
        return _shared(1, usual.width, (low, high), signed)
    return _shared(table.number("size", 1, 5, usual.size), usual.width, None, signed, usual.low_first)


def _neutral(scale: Scale) -> int:
    """Returns the default for a row that gives none: the centre, zero or the lowest value."""
    if scale.centre is not None:
        return scale.centre
    return 0 if scale.holds(0) else scale.values[0]
