"""`edit`, and `patchdesk` without a command, which open the full-screen desk."""

import gc
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import click

from patchdesk.cli import completion
from patchdesk.cli.options import Route, route_options
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.errors import InputError
from patchdesk.storage.folders import Folders
from patchdesk.storage.settings import SIMULATED
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser


def open_screen(
    *, is_demo: bool, target: str = "", route: Route | None = None, goto: str | None = None
) -> None:
    """Runs the full-screen desk. Mistakes on the command line are reported before it takes the screen."""
    gc.disable()  # The start makes many objects and little garbage.
    demo_wanted = Event()
    with ExitStack() as stack:
        if is_demo:
            throwaway = stack.enter_context(TemporaryDirectory(prefix="patchdesk-demo-"))
            folders = Folders.under(Path(throwaway))
        else:
            folders = Folders.of_user()
        user = ScreenUser()
        desk = Desk(Context(folders, user))
        opening = _opening(desk, is_demo, target, route or Route(), goto)
        if not (is_demo or target or desk.context.settings.instruments):
            opening = replace(opening, on_demo=demo_wanted.set)
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise InputError(
                "The desk needs a terminal. Over SSH, add -t. For scripts, see `patchdesk --help`."
            )
        from patchdesk.ui.running import run_app

        run_app(desk, user, opening, on_drawn=_shorten_gc_pauses)
    if demo_wanted.is_set():
        # A desk of its own, so that nothing of the demo can reach the user's folders.
        open_screen(is_demo=True)


def _shorten_gc_pauses() -> None:
    """Makes garbage collections frequent and short, since each holds up the MIDI thread too."""
    gc.freeze()
    gc.set_threshold(2_000)
    gc.enable()


def _opening(desk: Desk, is_demo: bool, target: str, route: Route, goto: str | None) -> Opening:
    """Adds the instruments that the command line asks for, and returns what the screen opens on."""
    context = desk.context
    problems = desk.add_remembered() if context.settings.instruments or is_demo or not target else []
    if is_demo:
        for one in desk.instruments:
            one.link_state.configure(port=SIMULATED)
    if not target:
        return Opening(problems=problems, detects=not is_demo)
    is_device = target in context.catalogue or target.lower() in context.settings.instruments
    if is_device or not (Path(target).exists() or Path(target).suffix or Path(target).name != target):
        files, instrument = [], desk.instrument(target)
    else:
        from patchdesk.desk.files import patches_in

        files = patches_in(context, Path(target))
        instrument = desk.instrument(files[0].entry.device)
    if is_demo:
        instrument.link_state.configure(port=SIMULATED)
    route.apply(instrument)
    parameter = instrument.device.parameter(goto) if goto else None
    detects = not (is_demo or route.port)
    return Opening(instrument, files, parameter, problems, detects=detects, remembers_port=bool(route.port))


@click.command()
@click.argument("target", metavar="DEVICE|FILE", shell_complete=completion.devices_or_files)
@click.option(
    "--goto", metavar="ID", shell_complete=completion.parameters, help="Put the cursor on this parameter."
)
@click.option("--demo", is_flag=True, help="Use simulated instruments and throwaway storage.")
@route_options
def edit(target: str, goto: str | None, demo: bool, route: Route) -> None:
    """Open the desk on one instrument or file."""
    is_demo = demo or click.get_current_context().find_root().params["demo"]
    open_screen(is_demo=is_demo, target=target, route=route, goto=goto)
