"""The status line: a message, or else progress, a notice or a word on the cursor.

A failure stands above it. Why the current patch is not heard is written on the frame above that.
"""

from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import ModalScreen
from textual.widgets import ProgressBar

from patchdesk.desk.notices import Message
from patchdesk.errors import FileError
from patchdesk.ui.base_app import BaseApp
from patchdesk.ui.hearing import mismatch
from patchdesk.ui.spans import Line, Span, clipped, text_of, width_of, wrapped
from patchdesk.ui.widgets.lines import DrawnLines
from patchdesk.ui.wording import for_screen

MOST_LINES = 5
_BAR_WIDTH = 13


class StatusText(DrawnLines):
    ALLOW_SELECT = True


class Status(Horizontal):
    """It grows to a few lines for a long message."""

    app: BaseApp

    def __init__(self, *, shows_notices: bool) -> None:
        super().__init__()
        self.offered: tuple[object, ...] = ()
        """The failure and the notice that it shows, which a key can dismiss or answer."""
        self._shows_notices = shows_notices
        self._lines: list[Line] = []
        self._text = StatusText(lambda width, height: self._lines)
        self._bar: ProgressBar | None = None
        self._unheard: Line = []
        self._label = DrawnLines(lambda width, height: [self._unheard], id="unheard")

    @property
    def line_count(self) -> int:
        return len(self._lines)

    def compose(self) -> ComposeResult:
        yield self._text
        yield self._label

    def update(self) -> None:
        """Works out what to say, and takes the height that it needs."""
        width, height = self.app.size
        self._show_progress()
        before = self._lines
        self._lines, self.offered = self._status(width - (_BAR_WIDTH if self._bar else 0), height)
        if self._text in self.screen.selections and [*map(text_of, before)] != [*map(text_of, self._lines)]:
            self.screen.clear_selection()
        unheard = self._why_unheard(width - 4) if self._shows_notices else []
        if width_of(unheard) != width_of(self._unheard):
            self._label.display, self._label.styles.width = bool(unheard), width_of(unheard)
        self._unheard = unheard
        if not self.styles.height or self.styles.height.value != len(self._lines):
            self.styles.height = len(self._lines)

    def _show_progress(self) -> None:
        """A progress bar has a timer, so it exists only while it is needed."""
        progress = self.app.instrument.jobs.progress
        if progress and progress.total:
            if self._bar is None:
                self._bar = ProgressBar(progress.total, show_percentage=False, show_eta=False)
                self.mount(self._bar)
            self._bar.update(total=progress.total, progress=progress.done)
        elif self._bar:
            self._bar.remove()
            self._bar = None

    def _status(self, width: int, height: int) -> tuple[list[Line], tuple[object, ...]]:
        failures = self.app.user.log.failures
        lines, offered = self._news(width, failures[0] if failures else None)
        if not failures:
            return lines or [[Span(f" {clipped(self._about(), width - 2)}", "dim")]], offered
        failure = for_screen(failures[0].text)
        text = f"! {failure.text}"
        if isinstance(self.app.screen, ModalScreen):
            # The box has the keys, and needs the room.
            return [*_paragraph(text, "error", [], width, 1), *lines], offered
        more = f"dismiss ({len(failures) - 1} more)" if failures[1:] else "dismiss"
        offers = self._offers(**{"decline": more, "messages": "messages"} | failure.offers)
        most = max(1, min(MOST_LINES, height // 2 - len(lines)))
        return [*_paragraph(text, "error", offers, width, most), *lines], (failures[0], *offered)

    def _why_unheard(self, width: int) -> Line:
        """Returns a line on why the patch is not heard, unless a job or a notice is dealing with that."""
        instrument = self.app.instrument
        notices = instrument.notices.all
        if instrument.jobs.progress or (
            notices and notices[0] in self.offered and notices[0].topic != "reports"
        ):
            return []
        try:
            unheard = mismatch(instrument, self.app.subject)
        except FileError:  # The page says what is wrong with the device file.
            return []
        if not (unheard and unheard.text):
            return []
        offers = self._standing_offers(**unheard.offers)
        text = clipped(f" ◆ {unheard.text}", width - width_of(offers) - 1)
        return [Span(text, "heading"), *offers, Span(" ")]

    def _about(self) -> str:
        try:
            return next(filter(None, (one.about() for one in self.app.key_targets(self.screen))), "")
        except FileError:  # The page says what is wrong with the device file.
            return ""

    def _news(self, width: int, failure: Message | None) -> tuple[list[Line], tuple[object, ...]]:
        instrument, message = self.app.instrument, self.app.user.message
        progress, notices = instrument.jobs.progress, instrument.notices.all
        if progress and progress.is_instruction:
            return _paragraph(str(progress), "heading", self._offers(back="cancel"), width), ()
        lines: list[Line] = []
        if message and not (failure and failure.text == message.text):
            shown = for_screen(message.text)
            if message.level == "info":
                lines = _paragraph(shown.text, "good", self._offers(**shown.offers), width)
                if not failure:
                    return lines, ()
            else:
                lines = _paragraph(f"! {shown.text}", "error", self._offers(**shown.offers), width)
        elif progress:
            cancel = self._offers(back="cancel") if instrument.jobs.is_busy else []
            return _paragraph(str(progress), "accent", cancel, width), ()
        elif self.app.key_mode:
            return _paragraph(str(self.app.key_mode), "accent", [], width), ()
        if not (self._shows_notices and notices):
            return lines, ()
        notice = notices[0]
        # What a lost port left undone must not hide the question that comes when it returns.
        if (lines and not notice.decline) or (failure and failure.text in notice.text):
            return lines, ()
        ways = {"connections": "connect", "open": "open a file"} if notice.topic == "connection" else {}
        decline = "" if failure else notice.no
        shown = for_screen(notice.text)
        offers = self._standing_offers(
            accept=notice.yes if notice.accept else "", **shown.offers | ways, decline=decline
        )
        return [*lines, *_paragraph(shown.text, "heading", offers, width)], (notice,)

    def _standing_offers(self, **words: str) -> Line:
        """Returns no offers while a box has the keys: its y must not seem to answer a notice."""
        return [] if isinstance(self.app.screen, ModalScreen) else self._offers(**words)

    def _offers(self, **words: str) -> Line:
        line = []
        for name, word in words.items():
            if word:
                click = partial(self.app.act, name)
                line += [
                    Span(f"  {self.app.keymap.label(name)}", "key", click),
                    Span(f" {word}", "text", click),
                ]
        return line


def _paragraph(text: str, style: str, end: Line, width: int, most: int = MOST_LINES) -> list[Line]:
    parts = wrapped(text, width - 2)
    if len(parts) > most:
        parts[most - 1 :] = [clipped(" ".join(parts[most - 1 :]), width - 2)]
    lines = [[Span(f" {line}", style)] for line in parts]
    if width_of(lines[-1]) + width_of(end) > width:
        lines.append([])
    lines[-1] += end
    return lines
