"""Values as bars."""

from patchdesk.model.scale import Scale
from patchdesk.ui.spans import Span


def bar(scale: Scale, value: int | None, width: int) -> list[Span]:
    """It grows from the centre where values lie on both sides of zero. It moves by half cells."""
    if value is None or not scale.holds(value) or width < 3:
        return [Span(" " * max(0, width))]
    if scale.centre is None:
        halves = round(scale.position(value) * width * 2)
        if value != scale.values[0]:
            halves = max(1, halves)
        full = "━" * (halves // 2) + "╸" * (halves % 2)
        return [Span(full, "bar"), Span("─" * (width - len(full)), "track")]
    middle, at = scale.position(scale.centre), scale.position(value)
    before = min(width - 2, max(1, round(middle * (width - 1))))
    after = width - 1 - before
    down = max(1, round((middle - at) / middle * before * 2)) if at < middle else 0
    up = max(1, round((at - middle) / (1 - middle) * after * 2)) if at > middle else 0
    low, high = "╺" * (down % 2) + "━" * (down // 2), "━" * (up // 2) + "╸" * (up % 2)
    return [
        Span("─" * (before - len(low)), "track"),
        Span(f"{low}┼{high}", "bar" if low or high else "track"),
        Span("─" * (after - len(high)), "track"),
    ]


def zone(low: float, high: float, width: int, style: str = "bar") -> list[Span]:
    """A stretch between two positions from 0 to 1."""
    start = min(width - 1, int(low * width))
    end = max(start + 1, round(high * width)) if low <= high else start
    return [Span("·" * start, "track"), Span("▆" * (end - start), style), Span("·" * (width - end), "track")]
