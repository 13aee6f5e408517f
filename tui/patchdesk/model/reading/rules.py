"""Reads when and how parameters are shown and sent, which a heading or a `use` can say for many at once."""

from typing import NamedTuple

from patchdesk.model.parameter import Condition
from patchdesk.model.reading.values import MESSAGE_KEYS, read_message
from patchdesk.tomlfile import Table


class Rules(NamedTuple):
    """What a heading or a `use` hands down to the parameters under it."""

    when: tuple[Condition, ...] = ()
    needs: tuple[Condition, ...] = ()
    live: bool = True
    hidden: bool = False
    keep: bool = False
    read_only: bool = False
    note: str = ""
    message: tuple[str, ...] = ()

    def joined(self, inner: "Rules") -> "Rules":
        if inner == NO_RULES:
            return self
        return Rules(
            self.when + inner.when,
            self.needs + inner.needs,
            self.live and inner.live,
            self.hidden or inner.hidden,
            self.keep or inner.keep,
            self.read_only or inner.read_only,
            inner.note or self.note,
            inner.message or self.message,
        )


NO_RULES = Rules()
_KEYS = frozenset({*Rules._fields, *MESSAGE_KEYS})


def read_rules(table: Table) -> Rules:
    if not table.has_any(_KEYS):
        return NO_RULES
    return Rules(
        when=read_conditions(table, "when"),
        needs=read_conditions(table, "needs"),
        live=table.get("live", bool, True),
        hidden=table.get("hidden", bool, False),
        keep=table.get("keep", bool, False),
        read_only=table.get("read_only", bool, False),
        note=table.get("note", str, ""),
        message=read_message(table),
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
