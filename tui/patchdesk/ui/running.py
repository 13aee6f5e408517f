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
from patchdesk.errors import FileError
from patchdesk.midi.native_errors import divert_native_errors
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Keymap
from patchdesk.ui.desk_client import DeskClient, MidiThread
from patchdesk.ui.keymap import ACTIONS
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.themes import bundled_theme, colourless, read_theme

# After a signal, a terminal that takes no output is waited for this many seconds.
_GRACE = 5


def run_app(desk: Desk, user: ScreenUser, opening: Opening, on_drawn: Callable[[], None]) -> None:
    """Runs the screen. However it ends, notes are released, edits are kept and the last bytes go out."""
    midi = MidiThread(partial(report_fault, desk))
    midi.start()
    close = cache(lambda: midi.submit(desk.close()))
    with divert_native_errors(desk.context.folders.log):
        try:
            app = make_app(DeskClient(desk, user, midi.call), opening, on_drawn)
            _end_on_signals(app, close)
            app.run()
        finally:
            midi.finish(close())
    if app.return_code:
        raise SystemExit(app.return_code)


def make_app(client: DeskClient, opening: Opening, on_drawn: Callable[[], None] = lambda: None) -> DeskApp:
    """Returns an app that starts the desk once it is drawn. No mistake in the user's files stops that."""
    desk, context = client.desk, client.desk.context
    keymap = Keymap(ACTIONS, context.settings.keys)
    problems = [*opening.problems, *keymap.problems]
    unread = [context.settings_file.problem, context.favourites.problem, desk.midi_learn.bindings.problem]
    problems += [f"{problem} The file is left as it is, and not used." for problem in unread if problem]
    try:
        has_colour = not os.environ.get("NO_COLOR")
        palette = read_theme(context.settings.theme, context.folders.themes) if has_colour else colourless()
    except FileError as error:
        palette = bundled_theme()
        problems.append(str(error))
    for problem in problems:
        client.user.tell(problem, is_error=True)
    client.user.log.clear_latest()

    def on_open(app: DeskApp) -> None:
        if opening.on_demo:
            from patchdesk.ui.screens.welcome import WelcomeScreen  # Only a first start needs it.

            app.open_screen(WelcomeScreen(opening.on_demo))
        if opening.instrument:
            app.show(opening.instrument)
        if opening.files:
            from patchdesk.ui.actions.files import show_file

            app.attempt(partial(show_file, app, opening.files, app.instrument))
        if opening.parameter:
            app.attempt(partial(app.editor.go_to, opening.parameter))

    def start() -> None:
        on_drawn()
        client.later(partial(desk.start, detects=opening.detects))
        if opening.remembers_port and opening.instrument:
            client.later(partial(desk.remember, opening.instrument))

    app = DeskApp(client, keymap, palette, on_open, start)
    app.instrument = opening.instrument or app.instrument
    return app


def _end_on_signals(app: DeskApp, close: Callable[[], Future[None]]) -> None:
    """Closes the desk on a signal. The screen's loop has no part in it: a dead SSH link often blocks that."""

    def end(number: int, frame: object) -> None:
        last_resort = threading.Timer(_GRACE, os._exit, [128 + number])
        last_resort.daemon = True
        close().add_done_callback(lambda _: last_resort.start())
        app.client.post(app.exit)

    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", None)):
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, end)


def report_fault(desk: Desk, fault: BaseException) -> None:
    """Logs and shows a fault on the MIDI thread, which must not take the user's edits down with it."""
    log = desk.context.folders.log
    with suppress(OSError), log.open("a", encoding="utf-8") as file:
        traceback.print_exception(fault, file=file)
    desk.context.user.tell(f"patchdesk has a fault ({fault!r}). The details are in {log}.", is_error=True)
