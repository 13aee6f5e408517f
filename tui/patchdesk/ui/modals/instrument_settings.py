"""The boxes that set an instrument's port, device ID, channel, speed and name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from patchdesk.desk.instrument import Instrument
from patchdesk.midi.ports.discovery import PortList
from patchdesk.storage.settings import SIMULATED, InstrumentSettings
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt, ask_rate

_SPEEDS = {"cable": "MIDI cable", "usb": "USB"}
_CHANNELS = {None: "learn it, or else 1"} | {number: str(number) for number in range(1, 17)}


def speed_words(settings: InstrumentSettings) -> str:
    return f"{settings.rate:,} bytes/s" if settings.rate else _SPEEDS[settings.speed]


def edit_settings(app: DeskApp, instrument: Instrument, at: str = "Port") -> None:
    """Lists the settings, with the cursor at one. The list comes back after each change but the port's."""
    settings = instrument.settings

    def change(title: str, **changes: Any) -> None:
        apply = partial(app.desk.choose_port, instrument, replace(instrument.settings, **changes))
        if "port" in changes:
            app.client.later(apply)
            app.show(instrument)
        else:
            app.client.later(apply, lambda _: edit_settings(app, instrument, title))

    def one_of(title: str, field: str, values: dict[Any, str], now: object) -> Choice:
        choices = [Choice(text, partial(change, title, **{field: value})) for value, text in values.items()]
        return Choice(title, lambda: Picker(title, choices).open(), values.get(now, ""))

    def from_ports(choose: Callable[[PortList], None]) -> Callable[[], None]:
        def listed(ports: PortList) -> None:
            if ports.problems:
                app.warn(" ".join(ports.problems))
            choose(ports)

        return partial(app.client.later, app.desk.connections.listing, listed)

    def rename() -> None:
        Prompt("Name", lambda name: change("Name", name=name.strip()), instrument.name).open()

    ids = {None: "learn it"} | {id + 1: str(id + 1) for id in instrument.device.protocol.device_ids}
    choose_port = partial(_choose_port, lambda port: change("Port", port=port, input=""))
    choose_input = partial(_choose_input, lambda port: change("Input", input=port))
    speeds = [
        Choice(text, partial(change, "Speed", speed=speed, rate=None)) for speed, text in _SPEEDS.items()
    ]
    choose_rate = partial(ask_rate, lambda rate: change("Speed", rate=rate), settings.rate)
    speeds.append(Choice("A rate in bytes a second", choose_rate))
    choices = [
        Choice("Port", from_ports(choose_port), settings.port or "no port"),
        Choice("Input", from_ports(choose_input), settings.input or "the port's own"),
        one_of("Device ID", "device_id", ids, settings.device_id),
        one_of("Channel", "channel", _CHANNELS, settings.channel),
        Choice("Speed", lambda: Picker("Speed", speeds).open(), speed_words(settings)),
        Choice("Name", rename, instrument.name),
    ]
    cursor = [choice.name for choice in choices].index(at)
    Picker(instrument.device.name, choices, cursor=cursor, width=64).open()


def _choose_port(use: Callable[[str], None], ports: PortList) -> None:
    def typed(text: str) -> Choice | None:
        is_address = text.lower().startswith(("tcp:", "raw:"))
        return Choice(text.strip(), partial(use, text.strip())) if is_address else None

    choices = [Choice(pair.name, partial(use, pair.name), pair.system) for pair in ports.pairs if pair.output]
    choices += [Choice("A simulated one", partial(use, SIMULATED)), Choice("None", partial(use, ""))]
    Picker("Choose a port, or type tcp:HOST:PORT or raw:PATH", choices, typed=typed, width=64).open()


def _choose_input(use: Callable[[str], None], ports: PortList) -> None:
    inputs = [pair for pair in ports.pairs if pair.input and pair.system != "raw"]
    choices = [Choice(pair.name, partial(use, pair.name), pair.system) for pair in inputs]
    Picker("Input", [Choice("The port's own", partial(use, "")), *choices], width=64).open()
