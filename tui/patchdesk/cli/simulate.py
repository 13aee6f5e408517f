"""`simulate`, which serves a simulated instrument to other programs."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

import click

from patchdesk.cli import completion
from patchdesk.cli.options import Route
from patchdesk.cli.output import print_line, warn
from patchdesk.cli.runner import InterruptError, open_desk, run
from patchdesk.cli.terminal import typed_lines
from patchdesk.desk.simulate import serve
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.midi.ports.discovery import open_served
from patchdesk.simulators import panel
from patchdesk.words import listed


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.option("--port", metavar="PORT", help="raw:PATH or tcp:[HOST:]PORT. Without it, a virtual port.")
@click.option("--device-id", type=click.IntRange(1, 128), metavar="N", help="As the panel shows it.")
@click.option("--speed", type=click.Choice(["cable", "usb"]), default="cable", help="How fast it sends.")
def simulate(device: str, port: str | None, device_id: int | None, speed: str) -> None:
    """Be an instrument for other programs. Prints its port; lines on standard input work its panel."""
    desk = open_desk()
    model = Route(device_id=device_id).apply(desk.instrument(device)).device
    simulator = panel.simulate(model, USB_SPEED if speed == "usb" else CABLE_SPEED)
    if device_id:
        simulator.set_device_id(device_id - 1)
    # Making a sound takes a moment, which must not look like silence to the first request.
    for kind in model.kinds.values():
        if kind is model.main_kind or kind.holds == "settings":
            simulator.patch(kind)

    async def job() -> None:
        loop = asyncio.get_running_loop()

        def press(line: str) -> None:
            loop.call_soon_threadsafe(desk.context.attempt, partial(panel.press, simulator, line))

        with closing(open_served(port, f"{model.short} simulator")) as served:
            print_line(served.name)
            warn(f"Simulating the {model.name}. Its panel takes {listed(panel.commands(simulator), 'or')}.")
            threading.Thread(target=_pass_typed_lines, args=[press], daemon=True).start()
            await serve(simulator, served, warn)

    with suppress(InterruptError):
        run(desk, job)


def _pass_typed_lines(press: Callable[[str], None]) -> None:
    """Calls `press` with each line of standard input, until that ends or the loop has closed."""
    with suppress(OSError, RuntimeError, AttributeError):
        # Reading the terminal from the background would stop the process.
        if not sys.stdin.isatty() or sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp():
            for line in filter(None, map(str.strip, typed_lines())):
                press(line)
