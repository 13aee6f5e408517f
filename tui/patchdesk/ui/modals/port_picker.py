"""Asks for the MIDI port that a job is to use."""

from collections.abc import Awaitable, Callable
from functools import partial

from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker


def choose_port(app: DeskApp, title: str, job: Callable[[str], Awaitable[object]], *, is_input: bool) -> None:
    """Runs the job with the chosen port's name, in the current instrument's foreground."""

    def choose(found: PortList) -> None:
        names = [pair.name for pair in found.pairs if (pair.input if is_input else pair.output)]
        names += [link.connection.name for one in app.desk.instruments if (link := one.link)]
        if not names:
            direction = "input" if is_input else "output"
            raise InputError(f"There is no MIDI {direction}. Is an interface plugged in?")
        choices = [Choice(name, partial(app.run_job, partial(job, name))) for name in dict.fromkeys(names)]
        Picker(title, choices).open()

    app.client.later(app.desk.connections.listing, choose)
