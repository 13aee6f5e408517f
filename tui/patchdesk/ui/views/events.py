"""A song's or pattern's sequencer events, read-only."""

from patchdesk.desk.export import event_list
from patchdesk.model.parameter import Parameter
from patchdesk.ui.panes.pane import Hint
from patchdesk.ui.spans import Line, Span, left, right, under_cursor, window
from patchdesk.ui.views.view import View
from patchdesk.words import counted


class EventsView(View):
    @property
    def parameter(self) -> None:
        return None

    @property
    def count(self) -> int:
        return len(event_list(self.instrument.device, self.instrument.buffer(self.kind).patch))

    def go_to(self, parameter: Parameter) -> bool:
        return False

    def hints(self) -> list[Hint]:
        return [
            ("up down", "scroll"),
            ("previous_page next_page", "page"),
            ("read", "read"),
            ("save", "save"),
        ]

    def about(self) -> str:
        return f"{counted(self.count, 'event')}, carried whole. Events cannot be edited here."

    def draw(self, width: int, height: int, is_focused: bool) -> list[Line]:
        events, self.height = (
            event_list(self.instrument.device, self.instrument.buffer(self.kind).patch),
            max(1, height - 1),
        )
        self.move_to(self.cursor)
        self.top = window(self.top, self.cursor, self.height, len(events))
        lines = [[Span(f"{'No.':>7} {'Tick':>5}  Event", "heading")]]
        for row in range(self.top, min(len(events), self.top + self.height)):
            tick, words, digits = events[row]
            line = [
                Span(f"{row + 1:7} {right(tick, 5)}  ", "dim"),
                Span(left(words, max(24, min(50, width - 40)))),
                Span(f" {digits}", "dim"),
            ]
            lines.append(under_cursor(line, is_focused) if row == self.cursor else line)
        return lines
