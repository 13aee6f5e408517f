"""Keeps what C libraries print off the terminal. ALSA, JACK and RtMidi write straight to descriptor 2."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

LONGEST_LOG = 1 << 20

# A descriptor belongs to the whole process, so threads take turns at moving it.
_descriptor_lock = threading.RLock()


@contextmanager
def discard_native_errors() -> Iterator[None]:
    """Discards what C code prints during one short call, whose failure is reported in other words."""
    with _descriptor_lock, _redirected_to(os.open(os.devnull, os.O_WRONLY)):
        yield


@contextmanager
def divert_native_errors(log: Path) -> Iterator[None]:
    """Sends descriptor 2 to `log`. Python's standard error, where Textual draws, stays on the terminal."""
    with ExitStack() as undo:
        if original := sys.__stderr__:
            original.flush()
            with _descriptor_lock:
                duplicate = os.dup(2)
            terminal = os.fdopen(duplicate, "w", 1, encoding=original.encoding, errors=original.errors)
            undo.callback(_close_terminal, terminal)
            for name in ("__stderr__", "stderr"):
                if getattr(sys, name) is original:
                    setattr(sys, name, terminal)
                    undo.callback(setattr, sys, name, original)
        undo.enter_context(_redirected_to(_open_log(log)))
        yield


def _close_terminal(terminal: TextIO) -> None:
    # After a dropped SSH connection, the last flush has nowhere to go.
    with suppress(OSError):
        terminal.close()


def _open_log(log: Path) -> int:
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        afresh = os.O_TRUNC if log.exists() and log.stat().st_size > LONGEST_LOG else 0
        return os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND | afresh, 0o644)
    except OSError:
        return os.open(os.devnull, os.O_WRONLY)


@contextmanager
def _redirected_to(target: int) -> Iterator[None]:
    """Points descriptor 2 at `target` for the length of the block, and closes `target`."""
    with _descriptor_lock:
        saved = os.dup(2)
        os.dup2(target, 2)
        os.close(target)
    try:
        yield
    finally:
        with _descriptor_lock:
            os.dup2(saved, 2)
            os.close(saved)
