"""The monitor's table of channels: the program, bend, notes and controllers of each that has been heard."""

from patchdesk.desk.monitor.channels import ChannelKey, ChannelState
from patchdesk.ui.spans import Line, Span, left, right

_FIXED = len(" out 16  128 -8192 ")


def channel_lines(channels: dict[ChannelKey, ChannelState], width: int, height: int) -> list[Line]:
    """Returns the table. Where not all channels fit, those that hold notes are shown."""
    states = sorted(channels.items(), key=lambda item: item[0])
    if not states:
        return [[Span(" No notes or controllers yet.", "dim")]]
    hidden = 0 if len(states) < height else len(states) - max(0, height - 2)
    if hidden:
        busiest = sorted(states, key=lambda item: not item[1].notes)[:-hidden]
        states = sorted(busiest, key=lambda item: item[0])
    ports = min(1 + max(len(port) for (port, _, _), _ in states), width // 5) if width >= 60 else 0
    notes = max(9, min(32, (width - _FIXED - ports) * 2 // 5))
    heading = f"{left(' Port', ports)}     Ch Prog  Bend {left('Notes', notes)}Controllers"
    lines = [[Span(heading, "heading")]]
    for (port, direction, channel), state in states:
        bend = f"{state.bend:+}" if state.bend else "0"
        lines.append(
            [
                Span(
                    f"{left(f' {port}', ports)} {direction:<3}",
                    "incoming" if direction == "in" else "outgoing",
                ),
                Span(f" {channel:2} {right(str(state.program or '-'), 4)} {bend:>5} "),
                Span(left(_as_many(state.held, notes - 1), notes), "key"),
                Span(_as_many(state.moved, width - _FIXED - ports - notes), "dim"),
            ]
        )
    return [*lines, [Span(f" and {hidden} more", "dim")]] if hidden else lines


def _as_many(words: list[str], width: int) -> str:
    """Joins the words that fit and counts the rest, since half of `CC7=100` would be another value."""
    for count in range(len(words), 0, -1):
        text = " ".join(words[:count]) + (f" +{len(words) - count}" if count < len(words) else "")
        if len(text) <= width:
            return text
    return f"+{len(words)}" if words else ""
