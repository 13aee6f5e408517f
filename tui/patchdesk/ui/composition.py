"""Puts the panes together into one screen, at any size."""

from functools import partial

from patchdesk.errors import FileError
from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.dialogs.question import QuestionBox
from patchdesk.ui.drawn import Answerable
from patchdesk.ui.panes.footer import footer
from patchdesk.ui.panes.status import status_lines
from patchdesk.ui.panes.top_bar import top_bar
from patchdesk.ui.spans import Line, Span, beside, filled, framed, laid_over, width_of, wrapped
from patchdesk.ui.stage import Stage

LIST_WIDTH = 28
# Narrower than this, the patch list folds away unless it has the focus.
WIDE = 110
SMALLEST = (40, 10)
_LOWEST_PANE = 4


def compose(stage: Stage, width: int, height: int) -> list[Line]:
    if width < SMALLEST[0] or height < SMALLEST[1]:
        plea = wrapped(f"Make the window at least {SMALLEST[0]}x{SMALLEST[1]}.", width)
        stage.set_composed(())
        return filled([[Span(line)] for line in plea], width, height)
    stage.catch_up()
    dialog = stage.dialog
    try:
        return _screen(stage, dialog, width, height)
    except FileError as error:
        # A device's layouts are read when they are first shown, so this is where a broken one is met.
        lines = [[Span(f" {line}", "error")] for line in wrapped(str(error), width - 4)]
        screen = [top_bar(stage, width, with_patch=False), *framed(lines, width, height - 1, [])]
        box = dialog.draw(width, height - 2) if dialog else []
        stage.set_composed(_question_in(dialog))
        return _under(box, screen, 1, width)


def _question_in(dialog: Dialog | None) -> Answerable:
    return (dialog.question,) if isinstance(dialog, QuestionBox) else ()


def _screen(stage: Stage, dialog: Dialog | None, width: int, height: int) -> list[Line]:
    status, offered = status_lines(stage, width, height)
    stage.set_composed((*_question_in(dialog), *offered))
    box = dialog.draw(width, height - 2 - len(status)) if dialog else []
    lowest = max(1, height - 1 - len(status) - len(box))
    is_low = bool(dialog and dialog.is_low)
    # A second line of status covers only a frame, so nothing moves. For more, the panes give way.
    room = max(_LOWEST_PANE, height - 3 - max(0, len(status) - 2))
    body = _body(stage, width, lowest - 1 if is_low and lowest > 8 else room)
    screen = [top_bar(stage, width), *body, *filled([], width, height - 2 - len(body)), footer(stage, width)]
    screen = laid_over(screen, status, 0, height - 1 - len(status), width)
    return _under(box, screen, lowest if is_low else min(height // 6, lowest), width)


def _under(box: list[Line], screen: list[Line], y: int, width: int) -> list[Line]:
    """What is behind a box takes no clicks."""
    if not box:
        return screen
    inert = [[Span(span.text, span.style) for span in line] for line in screen]
    return laid_over(inert, box, (width - width_of(box[0])) // 2, y, width)


def _body(stage: Stage, width: int, height: int) -> list[Line]:
    place, is_focused = stage.monitor_place, stage.focus == "monitor"
    if place == "closed":
        return _instrument(stage, width, height)
    if place == "alone":
        return stage.monitor.draw(width, height, is_focused)
    if place == "beside" and width >= 2 * SMALLEST[0]:
        own = max(SMALLEST[0], width * 2 // 5)
        monitor = _focusing(stage, "monitor", stage.monitor.draw(own, height, is_focused))
        return beside(_instrument(stage, width - own, height), monitor)
    own = min(height - 4, max(6, height // 3))
    monitor = _focusing(stage, "monitor", stage.monitor.draw(width, own, is_focused))
    return [*_instrument(stage, width, height - own), *monitor]


def _instrument(stage: Stage, width: int, height: int) -> list[Line]:
    if stage.cover:
        return _focusing(stage, "page", stage.cover.draw(width, height, stage.focus != "monitor"))
    bench, has_list = stage.bench, stage.focus == "list"
    if not (bench.device.banks and (has_list or width >= WIDE)):
        return _focusing(stage, "page", bench.pages.draw(width, height, stage.focus == "page"))
    if width < LIST_WIDTH + SMALLEST[0]:
        return _focusing(stage, "list", bench.patches.draw(width, height, has_list))
    own = LIST_WIDTH + 6 if width >= 160 else LIST_WIDTH
    patches = _focusing(stage, "list", bench.patches.draw(own, height, has_list))
    pages = _focusing(stage, "page", bench.pages.draw(width - own, height, stage.focus == "page"))
    return beside(patches, pages)


def _focusing(stage: Stage, name: str, lines: list[Line]) -> list[Line]:
    """A click anywhere in a pane gives it the focus."""
    if stage.focus == name:
        return lines

    def click(span: Span) -> None:
        stage.focus = name
        if span.click:
            span.click()

    return [[Span(span.text, span.style, partial(click, span)) for span in line] for line in lines]
