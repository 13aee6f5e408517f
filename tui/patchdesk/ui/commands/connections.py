"""The connection screen: detection, and ports chosen by hand."""

from dataclasses import replace
from functools import partial
from typing import Any

from patchdesk.desk.connection.detect import Detection
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor import watch
from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.model.device import Device
from patchdesk.storage.settings import SIMULATED
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.prompt import Prompt
from patchdesk.ui.panes.top_bar import LAMPS
from patchdesk.ui.stage import Stage
from patchdesk.words import listed

_SPEEDS = {"cable": "MIDI cable", "usb": "USB"}


def connections(stage: Stage) -> None:
    desk = stage.desk
    choices = [
        Choice(one.name, partial(_instrument, stage, one), partial(_state, one)) for one in desk.instruments
    ]
    choices += [
        Choice("Detect instruments", partial(_detect, stage)),
        Choice("Add an instrument", partial(_add, stage)),
        Choice("Watch every input in the monitor", partial(_watch, stage)),
    ]
    Picker(
        stage,
        "Instruments and their ports",
        choices,
        cursor=desk.instruments.index(stage.instrument),
        width=64,
    ).open()


def press_panel(stage: Stage) -> None:
    from patchdesk.simulators.panel import commands

    connection = stage.instrument.linked().connection
    if connection.simulator is None:
        raise InputError(f"This {stage.instrument.name} is a real one: its panel is yours.")
    help = f"Do something on the simulated instrument: {listed(commands(connection.simulator), 'or')}."
    Prompt(stage, "The simulator's panel", partial(stage.do, connection.press), help=help).open()


def _state(instrument: Instrument) -> str:
    if not instrument.settings.port:
        return "no port ○"
    word = {"silent": ", no answer", "offline": ", not there"}.get(instrument.status, "")
    return f"{instrument.settings.port}{word} {LAMPS[instrument.status][0]}"


def _detect(stage: Stage) -> None:
    def report(survey: Detection) -> None:
        found = listed(f"{one.name} on {one.port}" for one in survey.found)
        if found:
            stage.tell(f"Found {found}.")
        else:
            stage.warn(survey.advice)

    stage.tell("Asking every port…")
    stage.later(stage.desk.detect, report)


def _watch(stage: Stage) -> None:
    if stage.monitor_place == "closed":
        stage.act("monitor")
    stage.later(
        partial(watch.listen_to, stage.desk, ()),
        lambda open: stage.tell(f"Watching {listed(c.name for c in open)}."),
    )


def _add(stage: Stage) -> None:
    def add(device: Device) -> None:
        instrument = stage.do(stage.desk.add_unit, device)
        stage.show(instrument)
        _instrument(stage, instrument)

    catalogue = stage.desk.context.catalogue
    Picker(
        stage,
        "Add an instrument",
        [Choice(one.name, partial(add, one), one.id) for one in catalogue.in_order()],
    ).open()
    for problem in catalogue.problems.values():
        stage.tell(problem, is_error=True)


def _instrument(stage: Stage, instrument: Instrument, cursor: int = 0) -> None:
    settings, ids = instrument.settings, instrument.device.protocol.device_ids

    def choose(title: str, field: str, values: dict[Any, str], row: int) -> Choice:
        choices = [
            Choice(text, partial(_change, stage, instrument, row, **{field: value}))
            for value, text in values.items()
        ]
        return Choice(
            title, lambda: Picker(stage, title, choices).open(), values.get(getattr(settings, field), "")
        )

    def port(title: str, field: str) -> None:
        stage.later(stage.desk.connections.listing, partial(_ports, stage, instrument, title, field))

    def rename() -> None:
        Prompt(
            stage, "Name", lambda name: _change(stage, instrument, 5, name=name.strip()), instrument.name
        ).open()

    choices = [
        Choice("Port", partial(port, "Port", "port"), _state(instrument)),
        Choice("Input", partial(port, "Input", "input"), settings.input or "the port's own"),
        choose("Device ID", "device_id", {None: "learn it"} | {id + 1: str(id + 1) for id in ids}, 2),
        choose("Channel", "channel", {None: "learn it, or else 1"} | {n: str(n) for n in range(1, 17)}, 3),
        choose("Speed", "speed", _SPEEDS, 4),
        Choice("Name", rename, instrument.name),
    ]
    Picker(stage, instrument.device.name, choices, cursor=cursor, width=64).open()


def _ports(stage: Stage, instrument: Instrument, title: str, field: str, listing: PortList) -> None:
    def choice(name: str, value: str, detail: str = "") -> Choice:
        return Choice(
            name,
            partial(_change, stage, instrument, None if field == "port" else 1, **{field: value}),
            detail,
        )

    def typed(text: str) -> Choice | None:
        if field == "port" and text.lower().startswith(("tcp:", "raw:")):
            return choice(text.strip(), text.strip())
        return None

    if field == "port":
        choices = [choice(pair.name, pair.name, pair.system) for pair in listing.pairs if pair.output]
        choices += [choice("A simulated one", SIMULATED), choice("None", "")]
        title = "Choose a port, or type tcp:HOST:PORT or raw:PATH"
    else:
        choices = [choice("The port's own", "")]
        choices += [
            choice(pair.name, pair.name, pair.system)
            for pair in listing.pairs
            if pair.input and pair.system != "raw"
        ]
    if listing.problems:
        stage.warn(" ".join(listing.problems))
    Picker(stage, title, choices, typed=typed, width=64).open()


def _change(stage: Stage, instrument: Instrument, row: int | None, **changes: Any) -> None:
    """With a `row`, the instrument's box opens again there."""
    settings = replace(instrument.settings, **changes)
    if "port" in changes:
        settings = replace(settings, input="")
    stage.later(
        partial(stage.desk.choose_port, instrument, settings),
        lambda _: _instrument(stage, instrument, row) if row else None,
    )
    stage.show(instrument)
