"""The banks of an instrument, with the names that are known."""

from collections.abc import Callable
from functools import partial

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches import load, names
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.kind import Kind
from patchdesk.ui.bindings import Handlers, Hint
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.spans import Line, Span, left, under_cursor
from patchdesk.ui.widgets.lines import Rows


class PatchList(Rows):
    """The slots of the kind of patch that the current page is about."""

    def __init__(self, instrument: Instrument, page_kind: Callable[[], Kind]) -> None:
        super().__init__()
        self._instrument = instrument
        self._device = instrument.device
        self._page_kind = page_kind
        self._filter: tuple[str, Callable[[Slot], bool]] | None = None
        self._all: dict[Kind, list[Slot]] = {}
        self._selected: tuple[Kind, Slot | None] | None = None

    @property
    def kind(self) -> Kind:
        """That of the current page if it has banks, or else the one being played."""
        stored = {bank.kind for bank in self._device.banks.values()}
        kinds = (self._page_kind(), self._instrument.link_state.playing_kind)
        return next((kind for kind in kinds if kind and kind.id in stored), self._device.main_kind)

    @property
    def slots(self) -> list[Slot]:
        kind = self.kind
        if kind not in self._all:
            banks = (bank for bank in self._device.banks.values() if bank.kind == kind.id)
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
        self._follow()
        if slot not in self.slots:
            self._filter = None
        self.cursor = self.slots.index(slot)

    def draw(self, width: int, height: int) -> list[Line]:
        slot, slots = self.slot, self.slots
        rows = self.visible_rows(height)
        visible = tuple(slots[rows.start : rows.stop])
        self.app.client.want_names(self._instrument, visible=visible)
        title = Span(slot.bank.name if slot else self.kind.name, "heading")
        self.label_frame([title], [Span(self._filter[0], "key")] if self._filter else [])
        lines = [self._row(one, row, width) for row, one in enumerate(visible, rows.start)]
        return lines or [[Span(" None.", "dim")]]

    def handlers(self) -> Handlers:
        return super().handlers() | {
            "favourite": self._toggle_favourite,
            "read": self._read_names,
            "filter": self._choose_filter,
            "previous_item": partial(self._turn_bank, -1),
            "next_item": partial(self._turn_bank, 1),
        }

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
        unread = f"Its name has not been read: {self.app.keymap.label('read')} reads this bank's."
        guesses = self._instrument.context.names.guesses_file(self._device)
        if guess := guesses.value.patch(slot):
            unread = f"{guess} is a guess from a list. {unread}"
        unread = guesses.problem or unread
        stale = "remembered from an earlier run, so it may have changed" if name and name.is_stale else ""
        return " · ".join(filter(None, [str(slot), name.name if name else unread, category, stale]))

    def enter(self) -> None:
        if slot := self.slot:
            self.app.client.run(
                self._instrument, partial(load.open_slot, self._instrument, slot), yields=True
            )

    def _favourites(self) -> tuple[str, ...]:
        return self._instrument.context.favourites.of(self._instrument.key, "patches")

    def _toggle_favourite(self) -> None:
        if slot := self.slot:
            toggle = partial(self._instrument.context.favourites.toggle, self._instrument.key, "patches")
            self.app.in_worker(
                partial(toggle, str(slot)),
                lambda is_on: self.app.tell(f"{slot} is {'a' if is_on else 'no longer a'} favourite."),
            )

    def _read_names(self) -> None:
        if slot := self.slot:
            self.app.client.run(self._instrument, partial(names.read_names, self._instrument, slot.bank))

    def _choose_filter(self) -> None:
        def flagged(slot: Slot) -> bool:
            return bool((name := self._instrument.slots.name(slot)) and name.is_favourite)

        self._filter = None
        filters = {"Favourites": lambda slot: str(slot) in self._favourites()}
        if self.kind.favourite:
            filters[f"Marked on the {self._instrument.name}"] = flagged
        for category in sorted(set(filter(None, map(self._category, self.slots)))):
            filters[category] = partial(self._is_in, category)
        choices = [Choice(name, partial(self._set_filter, (name, test))) for name, test in filters.items()]
        Picker("Show", [Choice("All", partial(self._set_filter, None)), *choices]).open()

    def _set_filter(self, chosen: tuple[str, Callable[[Slot], bool]] | None) -> None:
        self._filter, self.cursor, self._selected = chosen, 0, None

    def _is_in(self, category: str, slot: Slot) -> bool:
        return self._category(slot) == category

    def _category(self, slot: Slot) -> str:
        name = self._instrument.slots.name(slot)
        if not name or not name.category:
            return ""
        self.app.client.want_names(self._instrument, categories=True)
        return self._instrument.names.category(self.kind, name.category) or f"Category {name.category}"

    def _turn_bank(self, steps: int) -> None:
        if slot := self.slot:
            starts: dict[Bank, int] = {}
            for row, one in enumerate(self.slots):
                starts.setdefault(one.bank, row)
            banks = list(starts)
            bank = banks[(banks.index(slot.bank) + steps) % len(banks)]
            self.cursor = self.top = starts[bank]

    def _follow(self) -> None:
        """Moves the cursor to a patch that was selected on the panel, unless the user is choosing."""
        kind = self.kind
        selected = self._instrument.buffer(kind).sync.selected
        if (kind, selected) == self._selected:
            return
        kind_before = self._selected[0] if self._selected else None
        if kind_before and kind_before is not kind:
            self._filter, self.cursor = None, 0
        is_choosing = self.is_focused and kind_before is kind
        if selected and not is_choosing and selected in self.slots:
            self.cursor = self.slots.index(selected)
        self._selected = (kind, selected)

    def _row(self, slot: Slot, row: int, width: int) -> Line:
        name, click = self._instrument.slots.name(slot), partial(self.click_row, row)
        is_selected = slot == self._instrument.buffer(self.kind).sync.selected
        if name is None or (slot.bank.names and not name.name):
            text, style = self._instrument.names.guesses.patch(slot) or ("" if name else "…"), "dim"
        elif name.is_stale:
            text, style = f"{name.name} ?", "dim"
        else:
            text, style = name.name, "text"
        line = [
            Span("▶" if is_selected else " ", "accent", click),
            Span("★" if str(slot) in self._favourites() else " ", "favourite", click),
            Span(f"{slot.label} ", "dim", click),
            Span(left(text, width - 3 - len(slot.label)), style, click),
        ]
        return under_cursor(line) if row == self.cursor and self.is_focused else line
