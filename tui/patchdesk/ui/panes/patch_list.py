"""The banks of an instrument, with the names that are known."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.patches import load, names
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.kind import Kind
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.panes.pane import Hint, Rows
from patchdesk.ui.spans import Line, Span, clipped, framed, left, under_cursor, window

if TYPE_CHECKING:
    from patchdesk.ui.bench import Bench


class PatchList(Rows):
    places = ("list",)

    def __init__(self, bench: "Bench") -> None:
        self._bench = bench
        self._instrument = bench.instrument
        self._filter: tuple[str, Callable[[Slot], bool]] | None = None
        self._all: dict[Kind, list[Slot]] = {}
        self._followed: tuple[Kind, Slot | None] | None = None

    @property
    def kind(self) -> Kind:
        """That of the page on show, or else the one being played."""
        kinds, banks = (
            (self._bench.kind, self._instrument.link_state.playing_kind),
            self._bench.device.banks.values(),
        )
        return next(
            (kind for kind in kinds if kind and any(bank.kind == kind.id for bank in banks)),
            self._bench.device.main_kind,
        )

    @property
    def slots(self) -> list[Slot]:
        kind = self.kind
        if kind not in self._all:
            banks = (bank for bank in self._bench.device.banks.values() if bank.kind == kind.id)
            self._all[kind] = [slot for bank in banks for slot in bank.slots]
        return list(filter(self._filter[1], self._all[kind])) if self._filter else self._all[kind]

    @property
    def count(self) -> int:
        return len(self.slots)

    @property
    def slot(self) -> Slot | None:
        self._follow()
        slots = self.slots
        return slots[min(self.cursor, len(slots) - 1)] if slots else None

    def go_to(self, slot: Slot) -> None:
        self._bench.pages.open_kind(self._bench.device.kinds[slot.bank.kind])
        self._follow()
        if slot not in self.slots:
            self._filter = None
        self.cursor = self.slots.index(slot)

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        slot, slots, self.height = self.slot, self.slots, max(1, height - 2)
        self.move_to(self.cursor)
        self.top = window(self.top, self.cursor, self.height, len(slots))
        visible = tuple(slots[self.top : self.top + self.height])
        if visible != self._instrument.slots.wanted.visible:
            self._instrument.slots.want(visible=visible)
        lines = [self._row(one, row, width - 2, is_focused) for row, one in enumerate(visible, self.top)]
        title = [Span(f" {clipped(slot.bank.name if slot else self.kind.name, width - 4)} ", "heading")]
        corner = [Span(f" {self._filter[0]} ", "key")] if self._filter else []
        return framed(lines or [[Span(" None.", "dim")]], width, height, title, corner, is_focused)

    def hints(self) -> list[Hint]:
        return [
            ("enter", "select"),
            ("previous_item next_item", "bank"),
            ("find", "find"),
            ("favourite", "favourite"),
            ("read", "read names"),
            ("filter", "filter"),
            ("next_pane", "pages"),
            ("play", "play"),
        ]

    def about(self) -> str:
        slot = self.slot
        if slot is None:
            return ""
        name, category = self._instrument.slots.name(slot), self._category(slot)
        unread = f"Its name has not been read: {self._bench.stage.keymap.label('read')} reads this bank's."
        stale = "remembered from an earlier run, so it may have changed" if name and name.is_stale else ""
        return " · ".join(filter(None, [str(slot), name.name if name else unread, category, stale]))

    def on_enter(self) -> None:
        if slot := self.slot:
            self._bench.stage.run(partial(load.open_slot, self._instrument, slot), yields=True)

    def on_favourite(self) -> None:
        if slot := self.slot:
            self._bench.toggle_favourite("patches", str(slot), str(slot))

    def on_read(self) -> None:
        if slot := self.slot:
            self._bench.stage.run(partial(names.read_names, self._instrument, slot.bank))

    def on_previous_item(self) -> None:
        self._turn_bank(-1)

    def on_next_item(self) -> None:
        self._turn_bank(1)

    def on_filter(self) -> None:
        def flagged(slot: Slot) -> bool:
            return bool((name := self._instrument.slots.name(slot)) and name.is_favourite)

        self._filter = None
        filters = {"Favourites": lambda slot: str(slot) in self._bench.favourites("patches")}
        if self.kind.favourite:
            filters[f"Marked on the {self._instrument.name}"] = flagged
        for category in sorted(set(filter(None, map(self._category, self.slots)))):
            filters[category] = partial(self._is_in, category)
        choices = [Choice(name, partial(self._set_filter, (name, test))) for name, test in filters.items()]
        Picker(self._bench.stage, "Show", [Choice("All", partial(self._set_filter, None)), *choices]).open()

    def _set_filter(self, chosen: tuple[str, Callable[[Slot], bool]] | None) -> None:
        self._filter, self.cursor, self._followed = chosen, 0, None

    def _is_in(self, category: str, slot: Slot) -> bool:
        return self._category(slot) == category

    def _category(self, slot: Slot) -> str:
        name, device = self._instrument.slots.name(slot), self._bench.device
        if not name or not name.category:
            return ""
        id = self.kind.category_names.replace("{n}", name.category)
        holder = self._instrument.buffer(device.kind_of(id))
        parameter = device.find(id) if id and not holder.patch.is_unknown else None
        return (parameter and holder.patch.text(parameter)) or f"Category {name.category}"

    def _turn_bank(self, steps: int) -> None:
        if slot := self.slot:
            starts: dict[Bank, int] = {}
            for row, one in enumerate(self.slots):
                starts.setdefault(one.bank, row)
            banks = list(starts)
            bank = banks[(banks.index(slot.bank) + steps) % len(banks)]
            self.cursor = self.top = starts[bank]

    def _follow(self) -> None:
        """The cursor goes to a patch that was selected on the panel, unless the user is choosing."""
        kind = self.kind
        selected = self._instrument.buffer(kind).sync.selected
        if (kind, selected) == self._followed:
            return
        kind_before = self._followed[0] if self._followed else None
        if kind_before and kind_before is not kind:
            self._filter, self.cursor = None, 0
        is_choosing = self._bench.stage.focus == "list" and kind_before is kind
        if selected and not is_choosing and selected in self.slots:
            self.cursor = self.slots.index(selected)
        self._followed = (kind, selected)

    def _row(self, slot: Slot, row: int, width: int, is_focused: bool) -> Line:
        name, click = self._instrument.slots.name(slot), partial(self.click, row)
        is_selected = slot == self._instrument.buffer(self.kind).sync.selected
        if name is None:
            text, style = "…", "dim"
        elif name.is_stale:
            text, style = f"{name.name} ?", "dim"
        else:
            text, style = name.name, "text"
        line = [
            Span("▶" if is_selected else " ", "accent", click),
            Span("★" if str(slot) in self._bench.favourites("patches") else " ", "favourite", click),
            Span(f"{slot.label} ", "dim", click),
            Span(left(text, width - 3 - len(slot.label)), style, click),
        ]
        return under_cursor(line) if row == self.cursor and is_focused else line
