"""One message of the monitor in full: its words, its bytes, and the values in it."""

from collections.abc import Iterable

from patchdesk.desk.monitor.decode import LogLine, values_in
from patchdesk.model.device import Device
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span, left, wrapped
from patchdesk.words import counted, hex_bytes


class MessageDetail(Reader):
    def __init__(self, message: LogLine, devices: Iterable[Device]) -> None:
        super().__init__("Message", self._lines)
        self.remove_class("tall")
        self.frame.styles.width = 80
        self.message = message
        self._values = values_in(message, devices)

    def _lines(self, width: int) -> list[Line]:
        message = self.message
        origin = f"{message.clock} {message.direction} {message.port}, {counted(len(message.data), 'byte')}"
        words = [[Span(text, "strong")] for text in wrapped(message.text, width)]
        values = [[Span(text)] for value in self._values for text in wrapped(value, width)]
        lines = [[Span(origin, "dim")], *words, [], *_hex_lines(message.data, width)]
        return [*lines, [], *values] if values else lines


def _hex_lines(data: bytes, width: int) -> list[Line]:
    across = 16 if width >= 74 else 8
    lines = []
    for at in range(0, len(data), across):
        part = data[at : at + across]
        letters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part)
        digits = left(hex_bytes(part), across * 3 + 1)
        lines.append([Span(f"{at:6} ", "dim"), Span(digits), Span(letters, "dim")])
    return lines
