"""One message of the monitor in full: its words, its labelled bytes, and the values in it."""

from patchdesk.desk.context import Context
from patchdesk.desk.monitor.decode import Field, field_hex, fields_in, values_in
from patchdesk.desk.monitor.line import LogLine
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span, left, wrapped
from patchdesk.words import counted, hex_bytes

_HEX_WIDTH, _LABEL_WIDTH = 16, 20


class MessageDetail(Reader):
    def __init__(self, message: LogLine, context: Context) -> None:
        super().__init__("Message", self._lines)
        self.remove_class("tall")
        self.frame.styles.width = 80
        self.message = message
        self._fields = fields_in(message, context.catalogue)
        self._values = values_in(message, context.catalogue, context.names.of)

    def _lines(self, width: int) -> list[Line]:
        message = self.message
        origin = f"{message.clock} {message.direction} {message.port}, {counted(len(message.data), 'byte')}"
        words = [[Span(text, "strong")] for text in wrapped(message.text, width)]
        values = [[Span(text)] for value in self._values for text in wrapped(value, width)]
        labels = [line for field in self._fields for line in _field_lines(field, width)]
        is_all_shown = self._fields and not any("…" in field_hex(field) for field in self._fields)
        dump = [] if is_all_shown else _hex_lines(message.data, width)
        lines = [[Span(origin, "dim")], *words]
        for part in filter(None, (labels, dump, values)):
            lines += [[], *part]
        return lines


def _field_lines(field: Field, width: int) -> list[Line]:
    start = [Span(left(field_hex(field), _HEX_WIDTH)), Span(left(field.label, _LABEL_WIDTH), "dim")]
    meaning = f"wrong: {field.meaning}" if field.is_wrong else field.meaning
    first, *rest = wrapped(meaning, max(10, width - _HEX_WIDTH - _LABEL_WIDTH)) or [""]
    style, indent = "error" if field.is_wrong else "text", " " * (_HEX_WIDTH + _LABEL_WIDTH)
    return [[*start, Span(first, style)], *([Span(indent + text, style)] for text in rest)]


def _hex_lines(data: bytes, width: int) -> list[Line]:
    across = 16 if width >= 74 else 8
    lines = []
    for at in range(0, len(data), across):
        part = data[at : at + across]
        letters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part)
        digits = left(hex_bytes(part), across * 3 + 1)
        lines.append([Span(f"{at:6} ", "dim"), Span(digits), Span(letters, "dim")])
    return lines
