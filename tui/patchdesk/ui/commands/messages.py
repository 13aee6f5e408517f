"""Lists the recent messages."""

import time

from patchdesk.ui.dialogs.reader import Reader
from patchdesk.ui.spans import Line, Span, wrapped
from patchdesk.ui.stage import Stage


def list_messages(stage: Stage) -> None:
    """Shows them whole and newest first, with any failure that has outlasted the history."""
    log = stage.user.log
    history = log.history
    texts = {message.text for message in history}
    messages = [*(failure for failure in log.failures if failure.text not in texts), *history]

    def lines(width: int) -> list[Line]:
        shown: list[Line] = []
        for message in reversed(messages):
            mark, style = (" ", "text") if message.level == "info" else ("!", "error")
            start = f"{time.strftime('%H:%M:%S', time.localtime(message.time))} {mark} "
            for n, part in enumerate(wrapped(message.text, width - len(start))):
                shown.append([Span(" " * len(start) if n else start, "dim"), Span(part, style)])
        return shown or [[Span("There has been no message yet.", "dim")]]

    Reader(stage, "Messages, newest first", lines).open()
