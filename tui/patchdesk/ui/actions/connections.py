"""Finding and adding instruments, watching ports, and working a simulator's panel."""

from functools import partial

from patchdesk.desk.connection.detect import Detection
from patchdesk.desk.monitor import watch
from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.ui.actions import definitions
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.instrument_settings import edit_settings
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.screens.connections import ConnectionsScreen
from patchdesk.words import listed


def connections(app: DeskApp) -> None:
    commands = [
        Choice("Detect instruments", partial(detect, app), "Ask every port what is on it"),
        Choice("Add an instrument", partial(add_instrument, app), "Another model, or a second of one"),
        Choice(
            "Add a device from a file", partial(definitions.add_device, app), "MIDI Guide, MIDNAM or .ins"
        ),
        Choice("Add a synth by its knobs", partial(definitions.add_panel, app), "It needs no definition"),
        Choice("Watch every input", partial(_watch_inputs, app), "Show in the monitor what any port sends"),
    ]
    app.open_screen(ConnectionsScreen(commands, app.desk.instruments.index(app.instrument)))


def detect(app: DeskApp) -> None:
    def report(survey: Detection) -> None:
        if found := listed(f"{one.name} on {one.port}" for one in survey.found):
            app.tell(f"Found {found}.")
        else:
            app.warn(survey.advice)

    app.tell("Asking every port…")
    app.client.later(app.desk.detect, report)


def add_instrument(app: DeskApp) -> None:
    def add(device: Device) -> None:
        instrument = app.client.do(app.desk.add_unit, device)
        app.show(instrument)
        edit_settings(app, instrument)

    def offer(devices: list[Device]) -> None:
        choices = [Choice(one.name, partial(add, one), one.id, keywords=one.id) for one in devices]
        Picker("Add an instrument", choices).open()
        for problem in catalogue.problems.values():
            app.tell(problem, is_error=True)

    catalogue = app.desk.context.catalogue
    app.in_worker(catalogue.in_order, offer)  # That reads every device file.


def press_panel(app: DeskApp) -> None:
    from patchdesk.simulators.panel import commands  # The desk starts sooner without the simulators.

    connection = app.instrument.linked().connection
    if connection.simulator is None:
        raise InputError(f"This {app.instrument.name} is a real one: its panel is yours.")
    help = f"Do something on the simulated instrument: {listed(commands(connection.simulator), 'or')}."
    Prompt("The simulator's panel", partial(app.client.do, connection.press), help=help).open()


def _watch_inputs(app: DeskApp) -> None:
    if app.monitor_place == "closed":
        app.monitor_place = app.last_monitor_place
    app.client.later(
        partial(watch.listen_to, app.desk, ()),
        lambda opened: app.tell(f"Watching {listed(connection.name for connection in opened)}."),
    )
