"""One message as a line of the monitor, at any width."""

from patchdesk.desk.monitor.decode import LogLine
from patchdesk.model.parameter import SEPARATOR
from patchdesk.ui.spans import Click, Line, Span, clipped, left
from patchdesk.words import hex_bytes


def monitor_row(line: LogLine | None, width: int, click: Click) -> Line:
    if line is None:
        return [Span(left(" (dropped)", width), "dim", click)]
    if width < 70:
        clock, port = line.clock.partition(":")[2], ""
    else:
        clock, port = line.clock, left(line.port or "", 10 if width < 110 else 14) + " "
    start = [
        Span(f"{clock} ", "dim", click),
        Span(f"{line.direction:<4}{port}", "incoming" if line.direction == "in" else "outgoing", click),
    ]
    room = width - sum(len(span.text) for span in start)
    # The words for a damaged message start with what is wrong.
    text = clipped(line.text, room) if line.type == "damaged" else _shortened(line.text, room)
    text = left(text, min(room, max(len(text) + 2, min(48, room - 42))))
    digits = left(hex_bytes(line.data[: room // 3 + 1]) if room - len(text) > 5 else "", room - len(text))
    return [
        *start,
        Span(text, "error" if line.type == "damaged" else "text", click),
        Span(digits, "dim", click),
    ]


def _shortened(text: str, width: int) -> str:
    """The start of a parameter's path goes before its name and value do."""
    title, is_value, value = text.partition(" = ")
    path = title.split(SEPARATOR)
    while is_value and len(text) > width and len(path) > 1:
        del path[0]
        text = f"…{SEPARATOR.join(path)} = {value}"
    return clipped(text, width)
