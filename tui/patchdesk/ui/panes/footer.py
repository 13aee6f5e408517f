"""The keys that matter most just now, as many as fit."""

from functools import partial

from patchdesk.ui.spans import Line, Span, fitted, spread, width_of
from patchdesk.ui.stage import Stage


def footer(stage: Stage, width: int) -> Line:
    if dialog := stage.dialog:
        return fitted(
            [
                span
                for key, word in dialog.hints()
                for span in (Span(f" {key}", "key"), Span(f" {word} ", "dim"))
            ],
            width,
        )
    last = _hint(stage, "help", "help")
    line: Line = []
    for names, word in stage.pane.hints():
        hint = _hint(stage, names, word)
        if width_of(line) + width_of(hint) + width_of(last) <= width:
            line += hint
    return spread(line, last, width)


def _hint(stage: Stage, names: str, word: str) -> Line:
    click = partial(stage.act, names.split()[-1])
    keys = "".join(map(stage.keymap.label, names.split()))
    return [Span(f" {keys}", "key", click), Span(f" {word} ", "dim", click)]
