"""Which parameters a table lists, and the cursor among them."""

from patchdesk.model.parameter import Parameter
from patchdesk.ui.views.columns import grouped
from patchdesk.ui.views.view import View


class Listing(View):
    _current: Parameter | None = None
    _members: tuple[object, list[Parameter]] = (None, [])
    _rows: tuple[object, list[Parameter]] = (None, [])

    @property
    def number(self) -> int:
        return self.bench.pages.number(self.page)

    @property
    def members(self) -> list[Parameter]:
        """Everything on the page, whether or not it applies, group by group."""
        ids = self.ids()
        if ids != self._members[0]:
            found = dict.fromkeys(
                p for id in ids for p in self.device.under(id) if not p.hidden or p.id == id
            )
            self._members = (ids, [parameter for group in grouped(found) for parameter in group.parameters])
        return self._members[1]

    @property
    def rows(self) -> list[Parameter]:
        """Parameters of a type that is not chosen are out of the way, unless the cursor was sent there."""
        members, current = self.members, self._current
        patches = [self.instrument.buffer(kind).patch for kind in {p.kind for p in members if p.when}]
        if (key := (members, current, patches)) != self._rows[0]:
            self._rows = (key, [p for p in members if not p.when or p is current or self._applies(p)])
        return self._rows[1]

    @property
    def count(self) -> int:
        return len(self.rows)

    @property
    def parameter(self) -> Parameter | None:
        rows = self.rows
        if self._current not in rows:
            self._current = rows[min(self.cursor, len(rows) - 1)] if rows else None
        self.cursor = rows.index(self._current) if self._current else 0
        return self._current

    def ids(self) -> list[str]:
        return self.page.ids(self.number)

    def move_to(self, row: int) -> None:
        rows = self.rows
        self._current = rows[max(0, min(len(rows) - 1, row))] if rows else None
        self.cursor = self.rows.index(self._current) if self._current else 0

    def go_to(self, parameter: Parameter) -> bool:
        numbers = sorted(self.page.numbers, key=lambda number: number != self.number)
        number = next((n for n in numbers if any(covers(id, parameter) for id in self.page.ids(n))), None)
        if number is None or parameter.hidden:
            return False
        self.bench.pages.set_number(self.page, number)
        self._current = parameter
        return self.parameter is parameter

    def go_to_twin(self, parameter: Parameter) -> None:
        twins = [other for other in self.rows if other.origin is parameter.origin]
        alike = [other for other in twins if other.path[-2:] == parameter.path[-2:]]
        if parameter not in twins and twins:
            self._current = (alike or twins)[0]

    def hear_key(self, note: int) -> None:
        if self.page.by_note and note in self.page.numbers:
            self._show_repeat(note)

    def on_page_up(self) -> None:
        starts = self._group_starts()
        self.move_to(max((start for start in starts if start < self.cursor), default=0))

    def on_page_down(self) -> None:
        starts = self._group_starts()
        self.move_to(min((start for start in starts if start > self.cursor), default=self.count - 1))

    def _applies(self, parameter: Parameter) -> bool:
        """While its type is unknown, a value that shares its bytes with others could be any of them."""
        patch = self.buffer(parameter).patch
        is_open = any(patch.value_of(condition.id) is None for condition in parameter.when)
        return patch.applies(parameter) and not (is_open and patch.kind.layout.shares_bits(parameter))

    def _group_starts(self) -> list[int]:
        rows = self.rows
        return [row for row, one in enumerate(rows) if row == 0 or one.path[:-1] != rows[row - 1].path[:-1]]

    def _show_repeat(self, number: int) -> None:
        before = self.parameter
        self.bench.pages.set_number(self.page, number)
        if before:
            self.go_to_twin(before)


def covers(id: str, parameter: Parameter) -> bool:
    """Whether an entry of a page's `show` takes in the parameter."""
    return parameter.id.startswith(id[:-1]) if id.endswith("*") else f"{parameter.id}.".startswith(f"{id}.")
