"""Shows a command's messages, questions and progress on standard error, and reads the answers."""

import asyncio
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from patchdesk.cli.output import warn, write_error
from patchdesk.desk.desk import Desk
from patchdesk.desk.jobs import Progress
from patchdesk.desk.user import DeclinedError
from patchdesk.words import plain


class TerminalUser:
    """The desk's `User` for a command. With `agrees`, every question is answered yes."""

    def __init__(self, *, agrees: bool = False) -> None:
        self._desk: Desk | None = None
        self.is_present = sys.stdin is not None and sys.stdin.isatty()
        self.can_agree = agrees or self.is_present
        self._agrees = agrees
        self._shown = ""
        self._shown_at = 0.0
        self._is_line_open = False
        self._redraws = sys.stderr is not None and sys.stderr.isatty()

    def follow(self, desk: Desk) -> None:
        """Shows the progress of this desk's jobs from now on."""
        self._desk = desk

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self._clear_progress()
        warn(text)

    async def confirm(self, question: str) -> None:
        """Asks a yes-or-no question, and raises DeclinedError unless the answer is yes."""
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
        """Asks for a step at the instrument's panel, and waits for Enter."""
        if not self.is_present:
            raise DeclinedError(
                f"{step} That takes someone at the panel, and there is no terminal to wait on."
            )
        if not await self._ask(f"{step} Then press Enter here. "):
            raise DeclinedError("Cancelled.")

    def changed(self) -> None:
        instruments = self._desk.instruments if self._desk else ()
        self.show_progress(next((one.jobs.progress for one in instruments if one.jobs.progress), None))

    def show_progress(self, progress: Progress | None) -> None:
        """Shows progress: on a terminal as one redrawn line, and in a log as a line now and then."""
        now = time.monotonic()
        if progress is None:
            self._clear_progress()
            return
        is_new = progress.text != self._shown
        if progress.is_instruction:
            if is_new:
                self.tell(progress.text)
        elif self._redraws and (is_new or now > self._shown_at + 0.1):
            write_error(f"\r{plain(str(progress))[: shutil.get_terminal_size().columns - 1]}\x1b[K")
            self._is_line_open = True
        elif (
            not self._redraws
            and (progress.total > 1 or progress.detail)
            and (is_new or now > self._shown_at + 5)
        ):
            warn(str(progress))
        else:
            return
        self._shown, self._shown_at = progress.text, now

    def _clear_progress(self) -> None:
        """Clears the progress line, if one is drawn."""
        if self._is_line_open:
            write_error("\r\x1b[K")
            self._is_line_open = False

    async def _ask(self, prompt: str) -> str:
        """Prints a prompt, and returns the line that is typed after it.

        The port is served meanwhile. A daemon thread does the waiting, so that Ctrl+C can end it.
        """
        self._clear_progress()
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
    """Yields the lines of standard input.

    It reads unbuffered, as Python cannot shut down while a thread holds the lock of a buffered input.
    """
    with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
        while line := keyboard.readline():
            yield line.decode(errors="replace")
