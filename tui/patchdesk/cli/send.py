"""`send` and `loopback`, which send MIDI messages as they are and test a cable."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import Route, json_option, route_options
from patchdesk.cli.output import print_result, warn
from patchdesk.cli.runner import open_desk, run
from patchdesk.cli.terminal import TerminalUser
from patchdesk.desk import files
from patchdesk.desk.context import Context
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor import send as raw
from patchdesk.desk.raw.send import send_raw
from patchdesk.errors import InputError, PatchdeskError
from patchdesk.formats.hex_text.words import word_bytes
from patchdesk.formats.recording import Recording
from patchdesk.midi.packet import CABLE_SPEED, bytes_a_second

_LONG_PAUSES = 10.0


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
@click.option("--no-pauses", is_flag=True, help="Leave out the pauses that a MIDI file or a log has.")
@route_options
@json_option
def send(
    words: tuple[str, ...],
    device: str | None,
    gap: int | None,
    force: bool,
    no_pauses: bool,
    route: Route,
    as_json: bool,
) -> None:
    """Send messages as they are, paced. Plain words work too, such as `note C4`.

    Several files go one after the other. Ctrl+C stops after the current message, and a second one at once.
    """
    terminal = TerminalUser()
    desk = open_desk(terminal=terminal)
    instrument = route.apply(desk.instrument(device)) if device else None
    recordings = _recordings(desk.context, words, instrument, force)
    messages = [message for recording in recordings for message in recording.messages]
    pauses = [] if no_pauses else [pause for recording in recordings for pause in recording.pauses()]
    if not force:
        raw.refuse_dangers(desk.context, messages)
    if instrument is None and (model := raw.device_addressed(desk.context, messages)):
        instrument = route.apply(desk.instrument(model))
    if instrument is None and not route.port:
        raise InputError("Say where to send it, with --port or --device.")

    async def job() -> str:
        if instrument:
            connection = (await desk.reach(instrument, greets=False)).connection
        else:
            speed = bytes_a_second(route.speed, route.rate)
            connection = await desk.connections.open(route.port or "", route.input or "", speed=speed)
        # Live edits count against the instrument that they address, whichever port they leave by.
        models = (raw.device_addressed(desk.context, [message]) for message in messages)
        limited = next((desk.instrument(model) for model in models if model and model.limits.stream), None)
        for warning in raw.warnings_for(desk.context, messages):
            warn(warning)
        seconds = None if gap is None else gap / 1000
        if connection.worker.speed < CABLE_SPEED and not connection.worker.port.streams:
            warn(f"{connection.name} takes only whole messages, so the rate is kept by pauses between them.")
        if sum(pauses) > _LONG_PAUSES:
            warn(f"With its pauses this takes {sum(pauses):,.0f} s or more. --no-pauses leaves them out.")
        limited, show = None if force else limited, terminal.show_progress
        return await send_raw(desk.context, connection, messages, seconds, limited, pauses=pauses, show=show)

    print_result(run(desk, job), as_json, messages=len(messages), bytes=sum(map(len, messages)))


def _recordings(
    context: Context, words: Sequence[str], instrument: Instrument | None, is_forced: bool
) -> list[Recording]:
    """Returns the messages that the arguments stand for: files and library items, or hex or plain words.

    A name with spaces needs no quotes if it is the only one.
    """
    typed = " ".join(words)
    if len(words) > 1 and all(map(_names_a_file, words)) and not _is_one_thing(context, words):
        return [_checked(context, word, is_forced) for word in words]
    if _names_a_file(typed):
        return [_checked(context, typed, is_forced)]
    if "=" in typed and instrument is None:
        raise InputError("Say whose parameter that is, with --device. Or use `patchdesk set`.")
    return [Recording("hex", raw.typed_messages(typed, instrument))]


def _names_a_file(text: str) -> bool:
    """Whether it is a file or library item, or a part of one, or looks like the name of a file."""
    whole = text.rpartition("#")[0]
    if text.startswith(files.LIBRARY) or os.path.lexists(text) or (whole and os.path.lexists(whole)):
        return True
    return "=" not in text and any(Path(name).suffix[1:].isalpha() for name in (text, whole))


def _is_one_thing(context: Context, words: Sequence[str]) -> bool:
    """Whether words that could each be a file are together hex, or the name of one file or library item."""
    typed = " ".join(words)
    if os.path.lexists(typed) or all(map(word_bytes, words)):
        return True
    with suppress(InputError):
        return files.in_library(context, typed) is not None
    return False


def _checked(context: Context, name: str, is_forced: bool) -> Recording:
    """Opens a file or library item. Unless forced, it refuses one that is damaged."""
    recording = files.recording_in(context, name)
    if recording.problems and not is_forced:
        first = recording.problems[0]
        raise PatchdeskError(
            f"Nothing was sent. {name}, {first.location}: {first.reason}. --force sends the rest."
        )
    for note in recording.skipped:
        warn(f"{name}: {note}")
    return recording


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
