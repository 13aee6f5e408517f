"""The status line: a message, or else progress, a notice or a word on the cursor. A failure stands above."""

from functools import partial

from patchdesk.desk.notices import Message
from patchdesk.ui.drawn import Answerable
from patchdesk.ui.spans import Line, Span, clipped, fitted, width_of, wrapped
from patchdesk.ui.stage import Stage

MOST_LINES = 5


def status_lines(stage: Stage, width: int, height: int) -> tuple[list[Line], Answerable]:
    """The lines, and the failure and the notice that they show."""
    failures = stage.user.log.failures
    lines, offered = _news(stage, width, failures[0] if failures else None)
    if not failures:
        return lines or [fitted([Span(f" {clipped(stage.pane.about(), width - 2)}", "dim")], width)], offered
    text = f"! {failures[0].text}"
    if stage.dialog:
        # The box has the keys, and needs the room.
        return [*_paragraph(text, "error", [], width, 1), *lines], offered
    more = f"dismiss ({len(failures) - 1} more)" if failures[1:] else "dismiss"
    offers = _offers(stage, decline=more, messages="messages")
    most = max(1, min(MOST_LINES, height // 2 - len(lines)))
    return [*_paragraph(text, "error", offers, width, most), *lines], (failures[0], *offered)


def _news(stage: Stage, width: int, failure: Message | None) -> tuple[list[Line], Answerable]:
    instrument, message = stage.instrument, stage.user.message
    progress, notices = instrument.jobs.progress, instrument.notices.all
    if progress and progress.is_instruction:
        return _paragraph(str(progress), "heading", _offers(stage, back="cancel"), width), ()
    lines: list[Line] = []
    if message and not (failure and failure.text == message.text):
        if message.level == "info":
            return _paragraph(message.text, "good", [], width), ()
        lines = _paragraph(f"! {message.text}", "error", [], width)
    elif progress:
        done = 12 * progress.done // progress.total if progress.total else 0
        bar = [Span(" " + "━" * done, "bar"), Span("─" * (12 - done), "track")] if progress.total else []
        cancel = _offers(stage, back="cancel") if instrument.jobs.is_busy else []
        return _paragraph(str(progress), "accent", bar + cancel, width), ()
    elif stage.piano:
        return _paragraph(str(stage.piano), "accent", [], width), ()
    if stage.cover or not notices:
        return lines, ()
    notice = notices[0]
    # What a lost port left undone must not hide the question that comes when it returns.
    if (lines and not notice.decline) or (failure and failure.text in notice.text):
        return lines, ()
    ways = {"connections": "connect", "open": "open a file"} if notice.topic == "connection" else {}
    decline = "" if failure else notice.no
    offers = _offers(stage, accept=notice.yes if notice.accept else "", **ways, decline=decline)
    return [*lines, *_paragraph(notice.text, "heading", offers, width)], (notice,)


def _offers(stage: Stage, **words: str) -> Line:
    line = []
    for name, word in words.items():
        if word:
            click = partial(stage.act, name)
            line += [Span(f"  {stage.keymap.label(name)}", "key", click), Span(f" {word}", "text", click)]
    return line


def _paragraph(text: str, style: str, end: Line, width: int, most: int = MOST_LINES) -> list[Line]:
    parts = wrapped(text, width - 2)
    if len(parts) > most:
        parts[most - 1 :] = [clipped(" ".join(parts[most - 1 :]), width - 2)]
    lines = [[Span(f" {line}", style)] for line in parts]
    if width_of(lines[-1]) + width_of(end) > width:
        lines.append([])
    lines[-1] += end
    return [fitted(line, width) for line in lines]
