"""Commands that work with plain MIDI: watching it, sending it, and standing in for an instrument."""

import asyncio
import os
import sys
import threading
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.patches import FILE
from patchdesk.cli.running import InterruptError, Route, json_option, open_desk, route_options, run
from patchdesk.cli.terminal import conclude, say, typed_lines, warn
from patchdesk.desk import files, raw, watching
from patchdesk.desk.monitor import Line, lines_of
from patchdesk.desk.monitor_filter import HELP, parse_filter
from patchdesk.errors import InputError, PatchdeskError
from patchdesk.formats.opening import open_recording
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.words import counted, listed

device_option = click.option(
    "--device", metavar="DEVICE", shell_complete=completion.devices, help="The instrument."
)


@click.command()
@click.option(
    "--port", "ports", multiple=True, metavar="PORT", help="May be repeated. Without it, every input."
)
@click.option("--file", "path", type=FILE, help="Decode this file, not a port.")
@click.option(
    "--device",
    metavar="DEVICE",
    shell_complete=completion.devices,
    help="Whose controllers and banks they are.",
)
@click.option("--filter", "typed", default="", metavar="FILTER", help=f"Show only some: {HELP}.")
@click.option("--clock", is_flag=True, help="Show clock and active sensing too.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after this many lines.")
@json_option
def monitor(
    ports: tuple[str, ...],
    path: Path | None,
    device: str | None,
    typed: str,
    clock: bool,
    count: int | None,
    as_json: bool,
) -> None:
    """Decode MIDI traffic, or a file, into plain words."""
    desk, filter, shown = open_desk(), parse_filter(typed), 0
    model = desk.instrument(device).device if device else None

    def show(line: Line) -> bool:
        """Returns whether that was enough."""
        nonlocal shown
        if filter.passes(line) and shown != count:
            sys.stdout.write(f"{line.as_json() if as_json else line.as_text()}\n")
            shown += 1
        return shown == count

    if path and ports:
        raise InputError("Give --port or --file, not both.")
    if path:
        recording = open_recording(path, desk.studio.catalogue)
        for note in recording.skipped:
            warn(f"{path}: {note}")
        lines = lines_of(recording, desk.studio.catalogue, model)
        any(show(line) for line in lines if clock or not line.is_pulse)
        sys.stdout.flush()
        return
    desk.monitor.shows_pulses = clock
    with suppress(InterruptError):
        run(desk, lambda: watching.watch(desk, ports, model, show, sys.stdout.flush))
    if desk.monitor.pulses and not clock:
        warn(f"Hidden: {desk.monitor.pulse_summary}.")


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="HEX|FILE")
@device_option
@click.option(
    "--gap", type=click.IntRange(0, 60_000), metavar="MS", help="At least this silence after each SysEx."
)
@click.option(
    "--force", is_flag=True, help="Send it even if it writes to memory, is damaged, or may hang a unit."
)
@route_options
@json_option
def send(
    words: tuple[str, ...], device: str | None, gap: int | None, force: bool, route: Route, as_json: bool
) -> None:
    """Send messages as they are, paced."""
    desk, typed = open_desk(), " ".join(words)
    if typed.startswith(files.LIBRARY) and not os.path.lexists(typed):
        desk.studio.library.refresh()
        item = desk.studio.library.find(typed.removeprefix(files.LIBRARY))
        messages = desk.studio.library.messages(item)
        if item.flaws and not force:
            raise PatchdeskError(
                f"Nothing was sent. {item.name} is not whole: {item.flaws[0]}. --force sends it."
            )
    elif os.path.lexists(typed) or (len(words) == 1 and Path(typed).suffix):
        recording = open_recording(Path(typed), desk.studio.catalogue)
        messages = list(recording.messages)
        if recording.problems and not force:
            first = recording.problems[0]
            raise PatchdeskError(
                f"Nothing was sent. {typed}, {first.place}: {first.reason}. --force sends the rest."
            )
    else:
        messages = raw.typed_messages(typed, route.apply(desk.instrument(device)) if device else None)
    if not force:
        raw.refuse_dangers(desk.studio, messages)
    model = device or raw.addressee(desk.studio, messages)
    if model is None and not route.port:
        raise InputError("Say where to send it, with --port or --device.")
    instrument = route.apply(desk.instrument(model)) if model else None

    async def job() -> None:
        if instrument:
            connection = (await desk.reach(instrument, greets=False)).connection
        else:
            speed = USB_SPEED if route.speed == "usb" else CABLE_SPEED
            connection = await desk.connections.open(route.port or "", route.input or "", speed=speed)
        await raw.send_raw(
            desk.studio,
            connection,
            messages,
            None if gap is None else gap / 1000,
            None if force else instrument,
        )

    run(desk, job)
    conclude(f"Sent {counted(len(messages), 'message')}.", as_json, messages=len(messages))


@click.command()
@click.option("--port", required=True, metavar="PORT", help="The interface.")
@click.option("--input", default="", metavar="PORT", help="The input, if it is not that port's own.")
@json_option
def loopback(port: str, input: str, as_json: bool) -> None:
    """Test a cable and interface. Join its MIDI OUT to its own MIDI IN first."""
    desk = open_desk()

    async def job() -> str:
        return await raw.loopback(await desk.connections.open(port, input))

    conclude(run(desk, job), as_json)


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.option("--port", metavar="PORT", help="raw:PATH or tcp:[HOST:]PORT. Without it, a virtual port.")
@click.option("--device-id", type=click.IntRange(1, 128), metavar="N", help="As the panel shows it.")
@click.option("--speed", type=click.Choice(["cable", "usb"]), default="cable", help="How fast it sends.")
def simulate(device: str, port: str | None, device_id: int | None, speed: str) -> None:
    """Be an instrument for other programs. Prints its port; lines on standard input work its panel."""
    from patchdesk.desk.serving import serve
    from patchdesk.midi.ports.directory import open_served
    from patchdesk.simulators import panel

    desk = open_desk()
    model = Route(device_id=device_id).apply(desk.instrument(device)).device
    simulator = panel.simulate(model, USB_SPEED if speed == "usb" else CABLE_SPEED)
    simulator.device_id = device_id - 1 if device_id else simulator.device_id

    def work_panel(loop: asyncio.AbstractEventLoop) -> None:
        with suppress(OSError, RuntimeError, AttributeError):
            # Reading the terminal from the background would stop the process.
            if not sys.stdin.isatty() or sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp():
                for line in filter(str.strip, typed_lines()):
                    loop.call_soon_threadsafe(
                        desk.studio.attempt, partial(panel.press, simulator, line.strip())
                    )

    async def job() -> None:
        with closing(open_served(port, f"{model.short} simulator")) as served:
            say(served.name)
            warn(f"Simulating the {model.name}. Its panel takes {listed(panel.commands(simulator), 'or')}.")
            threading.Thread(target=work_panel, args=[asyncio.get_running_loop()], daemon=True).start()
            await serve(simulator, served, warn)

    with suppress(InterruptError):
        run(desk, job)
