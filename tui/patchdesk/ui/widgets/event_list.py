"""A song's or pattern's sequencer events, read-only."""

from functools import partial

from patchdesk.ui.bindings import Hint
from patchdesk.ui.spans import Line, Span, left, right, under_cursor
from patchdesk.ui.widgets.page_view import PageView
from patchdesk.words import counted


class EventList(PageView):
    """It has no parameters."""

    @property
    def count(self) -> int:
        from patchdesk.desk.export import event_list

        return len(event_list(self.instrument.device, self.instrument.buffer(self.kind).patch))

    def hints(self) -> list[Hint]:
        return [
            ("up down", "scroll"),
            ("previous_page next_page", "page"),
            ("read", "read"),
            ("save", "save"),
        ]

    def about(self) -> str:
        return f"{counted(self.count, 'event')}, carried whole. Events cannot be edited here."

    def draw(self, width: int, height: int) -> list[Line]:
        from patchdesk.desk.export import event_list

        events = event_list(self.instrument.device, self.instrument.buffer(self.kind).patch)
        lines = [[Span(f"{'No.':>7} {'Tick':>5}  Event", "heading")]]
        for row in self.visible_rows(height - 1):
            if row >= len(events):  # The MIDI thread has replaced the patch meanwhile.
                break
            tick, words, digits = events[row]
            line = [
                Span(f"{row + 1:7} {right(tick, 5)}  ", "dim"),
                Span(left(words, max(24, min(50, width - 40))), click=partial(self.move_to, row)),
                Span(f" {digits}", "dim"),
            ]
            lines.append(under_cursor(line, self.is_focused) if row == self.cursor else line)
        return lines
