"""`send` and `loopback`, which send MIDI messages as they are and test a cable."""

import os
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import Route, json_option, route_options
from patchdesk.cli.output import print_result, warn
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk import files
from patchdesk.desk.context import Context
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor import send as raw
from patchdesk.errors import InputError, PatchdeskError
from patchdesk.formats.opening import open_recording
from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.words import counted


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="HEX|FILE", shell_complete=completion.files)
@click.option(
    "--device", metavar="DEVICE", shell_complete=completion.devices, help="Send to this instrument's port."
)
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
    """Send messages as they are, paced. Plain words work too, such as `note C4`."""
    desk = open_desk()
    instrument = route.apply(desk.instrument(device)) if device else None
    messages = _messages(desk.context, " ".join(words), instrument, force)
    if not force:
        raw.refuse_dangers(desk.context, messages)
    if instrument is None and (model := raw.device_addressed(desk.context, messages)):
        instrument = route.apply(desk.instrument(model))
    if instrument is None and not route.port:
        raise InputError("Say where to send it, with --port or --device.")

    async def job() -> None:
        if instrument:
            connection = (await desk.reach(instrument, greets=False)).connection
        else:
            speed = USB_SPEED if route.speed == "usb" else CABLE_SPEED
            connection = await desk.connections.open(route.port or "", route.input or "", speed=speed)
        # Live edits count against the instrument that they address, whichever port they leave by.
        models = (raw.device_addressed(desk.context, [message]) for message in messages)
        limited = next((desk.instrument(model) for model in models if model and model.limits.stream), None)
        seconds = None if gap is None else gap / 1000
        await raw.send_raw(desk.context, connection, messages, seconds, None if force else limited)

    run(desk, job)
    print_result(f"Sent {counted(len(messages), 'message')}.", as_json, messages=len(messages))


def _messages(context: Context, typed: str, instrument: Instrument | None, is_forced: bool) -> list[bytes]:
    """Returns the messages that the arguments stand for: a library item, a file, hex or plain words."""
    is_file = os.path.lexists(typed)
    if typed.startswith(files.LIBRARY) and not is_file:
        context.library.refresh()
        item = context.library.find(typed.removeprefix(files.LIBRARY))
        if item.flaws and not is_forced:
            raise PatchdeskError(
                f"Nothing was sent. {item.name} is not whole: {item.flaws[0]}. --force sends it."
            )
        return context.library.messages(item)
    if is_file or (Path(typed).suffix[1:].isalpha() and "=" not in typed):
        recording = open_recording(Path(typed), context.catalogue)
        if recording.problems and not is_forced:
            first = recording.problems[0]
            raise PatchdeskError(
                f"Nothing was sent. {typed}, {first.location}: {first.reason}. --force sends the rest."
            )
        for note in recording.skipped:
            warn(f"{typed}: {note}")
        return list(recording.messages)
    if "=" in typed and instrument is None:
        raise InputError("Say whose parameter that is, with --device. Or use `patchdesk set`.")
    return raw.typed_messages(typed, instrument)


@click.command()
@click.option("--port", required=True, metavar="PORT", help="The interface.")
@click.option("--input", default="", metavar="PORT", help="The input, if it is not that port's own.")
@json_option
def loopback(port: str, input: str, as_json: bool) -> None:
    """Test a cable and interface. Join its MIDI OUT to its own MIDI IN first."""
    desk = open_desk()

    async def job() -> str:
        return await raw.loopback(await desk.connections.open(port, input))

    print_result(run(desk, job), as_json)
