"""The user of a command, as the desk meets them. Messages, questions and progress go to standard error."""

import asyncio
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from patchdesk.cli.output import warn, write_error
from patchdesk.desk.jobs import Progress
from patchdesk.desk.user import DeclinedError
from patchdesk.words import plain


class TerminalUser:
    def __init__(self, *, agrees: bool = False) -> None:
        self.progress: Callable[[], Progress | None] = lambda: None
        self.is_present = sys.stdin is not None and sys.stdin.isatty()
        self.can_agree = agrees or self.is_present
        self._agrees = agrees
        self._shown = ""
        self._shown_at = 0.0
        self._is_line_open = False
        self._redraws = sys.stderr is not None and sys.stderr.isatty()

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self.end_line()
        warn(text)

    async def confirm(self, question: str) -> None:
        *lines, question = question.split("\n")
        for line in lines:
            self.tell(line)
        if self._agrees:
            self.tell(f"{question} Yes.")
        elif not self.is_present:
            raise DeclinedError(
                f"{question} There is no terminal to ask, so nothing was sent. Add --yes to agree."
            )
        elif (await self._ask(f"{question} [y/N] ")).strip().lower() not in ("y", "yes"):
            raise DeclinedError("Cancelled.")

    async def wait_for(self, step: str) -> None:
        if not self.is_present:
            raise DeclinedError(
                f"{step} That takes someone at the panel, and there is no terminal to wait on."
            )
        if not await self._ask(f"{step} Then press Enter here. "):
            raise DeclinedError("Cancelled.")

    def changed(self) -> None:
        """A terminal gets one line that is redrawn. A log gets a line for each long job, now and then."""
        progress, now = self.progress(), time.monotonic()
        if progress is None:
            self.end_line()
            return
        is_new = progress.text != self._shown
        if progress.is_instruction:
            if is_new:
                self.tell(progress.text)
        elif self._redraws and (is_new or now > self._shown_at + 0.1):
            write_error(f"\r{plain(str(progress))[: shutil.get_terminal_size().columns - 1]}\x1b[K")
            self._is_line_open = True
        elif not self._redraws and progress.total > 1 and (is_new or now > self._shown_at + 5):
            warn(str(progress))
        else:
            return
        self._shown, self._shown_at = progress.text, now

    def end_line(self) -> None:
        if self._is_line_open:
            write_error("\r\x1b[K")
            self._is_line_open = False

    async def _ask(self, prompt: str) -> str:
        """The port is served meanwhile. A daemon thread does the waiting, so that Ctrl+C can end it."""
        self.end_line()
        # The last word comes after the discarding, so that no answer to the whole prompt is lost.
        question, _, last_word = plain(prompt).rstrip().rpartition(" ")
        write_error(f"{question} ")
        _discard_typed()
        write_error(f"{last_word} ")
        answers: list[str] = []
        threading.Thread(target=lambda: answers.append(next(typed_lines(), "")), daemon=True).start()
        while not answers:
            await asyncio.sleep(0.02)
        return answers[0]


def _discard_typed() -> None:
    """Waits until the terminal has taken what was printed, and drops all that was typed until then."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error, OSError):  # Standard error may be a file.
            termios.tcdrain(2)
        with suppress(termios.error, OSError):
            termios.tcflush(sys.stdin.fileno(), termios.TCIFLUSH)


def typed_lines() -> Iterator[str]:
    """Unbuffered, as Python cannot shut down while a thread holds the lock of a buffered standard input."""
    with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
        while line := keyboard.readline():
            yield line.decode(errors="replace")
