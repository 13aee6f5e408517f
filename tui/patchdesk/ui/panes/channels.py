"""The monitor's other face: what each channel that has been heard is doing now."""

from patchdesk.desk.monitor import Monitor
from patchdesk.ui.spans import Line, Span, left, right


def channel_lines(monitor: Monitor, width: int) -> list[Line]:
    port_width, notes_width = 11 * (width >= 70), max(12, min(32, width // 4))
    heading = f" {left('Port' * bool(port_width), port_width)}    Ch Prog  Bend {left('Notes', notes_width)}Controllers"
    lines = [[Span(heading, "heading")]]
    for (port, direction, channel), state in sorted(monitor.channels.copy().items()):
        lines.append(
            [
                Span(
                    f" {left(port, port_width - 1)}{' ' * bool(port_width)}{direction:<3}",
                    "incoming" if direction == "in" else "outgoing",
                ),
                Span(f" {channel:2} {right(str(state.program or '-'), 4)} {state.bend:+5} ", "text"),
                Span(f"{left(state.held, notes_width - 1)} ", "key"),
                Span(state.moved, "dim"),
            ]
        )
    return lines if len(lines) > 1 else [[Span(" No notes or controllers yet.", "dim")]]
