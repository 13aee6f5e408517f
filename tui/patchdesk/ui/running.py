"""Runs the screen beside the MIDI thread, and ends both in order however the end comes."""

import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial

from patchdesk.desk.desk import Desk
from patchdesk.midi.native_errors import divert_native_errors
from patchdesk.ui.app import DeskApp
from patchdesk.ui.midi_thread import MidiThread
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.stage import Stage
from patchdesk.ui.startup import set_stage

# After a signal, a terminal that takes no output is waited for this many seconds.
_GRACE = 5


def run_app(desk: Desk, user: ScreenUser, opening: Opening, on_drawn: Callable[[], None]) -> None:
    """However the screen ends, notes are released, edits are kept and the last bytes go out."""
    midi = MidiThread(partial(report_fault, desk))
    midi.start()
    close = cache(lambda: midi.submit(desk.close()))
    with divert_native_errors(desk.context.folders.log):
        try:
            app = DeskApp(set_stage(desk, user, midi.call, opening), opening, on_drawn)
            _end_on_signals(app.stage, close)
            app.run()
        finally:
            midi.finish(close())
    if app.return_code:
        raise SystemExit(app.return_code)


def _end_on_signals(stage: Stage, close: Callable[[], Future[None]]) -> None:
    """Not through the event loop: when an SSH link dies, that is often stuck in a write."""

    def end(number: int, frame: object) -> None:
        last_resort = threading.Timer(_GRACE, os._exit, [128 + number])
        last_resort.daemon = True
        close().add_done_callback(lambda _: last_resort.start())
        stage.is_done = True
        stage.user.changed()

    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", None)):
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, end)


def report_fault(desk: Desk, fault: BaseException) -> None:
    """A fault of the program on the MIDI thread must not take the user's edits down with it."""
    log = desk.context.folders.log
    with suppress(OSError), log.open("a", encoding="utf-8") as file:
        traceback.print_exception(fault, file=file)
    desk.context.user.tell(f"patchdesk has a fault ({fault!r}). The details are in {log}.", is_error=True)
