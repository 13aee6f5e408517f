"""One message of the monitor in full: its words, its bytes, and the values in it."""

from patchdesk.desk.monitor.decode import LogLine, values_in
from patchdesk.ui.dialogs.reader import Reader
from patchdesk.ui.spans import Line, Span, left, wrapped
from patchdesk.ui.stage import Stage
from patchdesk.words import counted, hex_bytes


def show_message(stage: Stage, message: LogLine) -> None:
    def lines(width: int) -> list[Line]:
        origin = f"{message.clock} {message.direction} {message.port}, {counted(len(message.data), 'byte')}"
        words = [[Span(text, "strong")] for text in wrapped(message.text, width)]
        values = [[Span(text)] for text in values_in(message, stage.desk.context.catalogue)]
        return [[Span(origin, "dim")], *words, [], *_hex_lines(message.data, width), [], *values]

    Reader(stage, "Message", lines).open()


def _hex_lines(data: bytes, width: int) -> list[Line]:
    across = 16 if width >= 74 else 8
    lines = []
    for at in range(0, len(data), across):
        part = data[at : at + across]
        letters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part)
        digits = left(hex_bytes(part), across * 3 + 1)
        lines.append([Span(f"{at:6} ", "dim"), Span(digits), Span(letters, "dim")])
    return lines
