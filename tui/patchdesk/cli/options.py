"""The options and arguments that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.midi.packet import HIGHEST_RATE, LOWEST_RATE
from patchdesk.storage.settings import SIMULATED

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
yes_option = click.option(
    "--yes", "-y", is_flag=True, help="Agree to every question, and say that the panel is ready."
)
FILE = click.Path(path_type=Path, readable=False)
patch_option = click.option(
    "--patch", metavar="WHICH", help="Of several in the file: its number, slot or name."
)
unit_option = click.option("--to", "unit", metavar="NAME", help="Which of two instruments of one model.")
output_option = click.option("--output", "-o", "path", type=FILE, required=True, help="The file to write.")


@dataclass(frozen=True)
class Route:
    """How the command line says to reach an instrument. What it leaves out comes from the settings."""

    port: str | None = None
    input: str | None = None
    device_id: int | None = None
    channel: int | None = None
    speed: str | None = None
    rate: int | None = None

    def apply(self, instrument: Instrument) -> Instrument:
        """Lays these options over the instrument's settings for this run, and returns the instrument."""
        if self.port is not None and self.port != instrument.settings.port:
            if not self.port.strip():
                raise InputError("--port needs a name. `patchdesk ports` lists them.")
            port = SIMULATED if self.port.lower() == SIMULATED else self.port
            instrument.link_state.configure(port=port, input="", speed="cable")
        settings = instrument.settings
        instrument.link_state.configure(
            input=self.input or settings.input,
            device_id=self.device_id or settings.device_id,
            channel=self.channel or settings.channel,
            speed=self.speed or settings.speed,
            rate=self.rate or (None if self.speed else settings.rate),
        )
        instrument.link_state.check_device_id()
        return instrument


def route_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --port, --input, --device-id, --channel, --speed and --rate, and passes them on as `route`."""

    @click.option(
        "--port", metavar="PORT", help="A port's name or part of it, raw:PATH, tcp:HOST:PORT or sim."
    )
    @click.option("--input", metavar="PORT", help="The input, if it is not that port's own.")
    @click.option("--device-id", type=click.IntRange(1, 128), metavar="N", help="As the panel shows it.")
    @click.option("--channel", type=click.IntRange(1, 16), metavar="N", help="The instrument's MIDI channel.")
    @click.option("--speed", type=click.Choice(["cable", "usb"]), help="How fast to send.")
    @click.option(
        "--rate",
        type=click.IntRange(LOWEST_RATE, HIGHEST_RATE),
        metavar="BYTES",
        help="Bytes a second, in place of --speed. A cable carries 3125.",
    )
    @wraps(command)
    def routed(**options: Any) -> None:
        route = Route(*(options.pop(field.name) for field in fields(Route)))
        command(route=route, **options)

    return routed
