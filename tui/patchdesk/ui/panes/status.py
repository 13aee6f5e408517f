"""The status line: a message, or else progress, or else a notice, or else a word on the cursor."""

from functools import partial

from patchdesk.ui.spans import Line, Span, clipped, fitted, width_of, wrapped
from patchdesk.ui.stage import Stage

MOST_LINES = 5


def status_lines(stage: Stage, width: int) -> list[Line]:
    instrument, message = stage.instrument, stage.user.message
    progress = instrument.progress
    if progress and progress.is_instruction:
        return _paragraph(str(progress), "heading", _offers(stage, back="cancel"), width)
    if message:
        if not message.is_error:
            return _paragraph(message.text, "good", [], width)
        # What a lost port left undone must not hide the question that comes when it returns.
        is_asking = bool(instrument.notices and instrument.notices[0].decline and not stage.problems)
        question = _notice(stage, width) if is_asking else []
        return [*_paragraph(f"! {message.text}", "error", [], width), *question]
    if progress:
        done = 12 * progress.done // progress.total if progress.total else 0
        bar = [Span(" " + "━" * done, "bar"), Span("─" * (12 - done), "track")] if progress.total else []
        cancel = _offers(stage, back="cancel") if instrument.is_busy else []
        return _paragraph(str(progress), "accent", bar + cancel, width)
    if stage.piano:
        return _paragraph(str(stage.piano), "accent", [], width)
    if stage.problems:
        return _paragraph(f"! {stage.problems[0]}", "error", _offers(stage, decline="dismiss"), width)
    return _notice(stage, width) or [
        fitted([Span(f" {clipped(stage.pane.about(), width - 2)}", "dim")], width)
    ]


def _notice(stage: Stage, width: int) -> list[Line]:
    if stage.cover or not (notices := stage.instrument.notices):
        return []
    notice = notices[0]
    ways = {"connections": "connect", "open": "open a file"} if notice.topic == "connection" else {}
    offers = _offers(stage, accept=notice.yes if notice.accept else "", **ways, decline=notice.no)
    return _paragraph(notice.text, "heading", offers, width)


def _offers(stage: Stage, **words: str) -> Line:
    line = []
    for name, word in words.items():
        if word:
            click = partial(stage.act, name)
            line += [Span(f"  {stage.keymap.label(name)}", "key", click), Span(f" {word}", "text", click)]
    return line


def _paragraph(text: str, style: str, end: Line, width: int) -> list[Line]:
    lines = [[Span(f" {line}", style)] for line in wrapped(text, width - 2)[:MOST_LINES]]
    if width_of(lines[-1]) + width_of(end) > width:
        lines.append([])
    lines[-1] += end
    return [fitted(line, width) for line in lines]
