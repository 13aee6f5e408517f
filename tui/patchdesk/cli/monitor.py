"""`monitor`, which prints decoded MIDI traffic from ports or a file."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, json_option
from patchdesk.cli.output import warn
from patchdesk.cli.runner import InterruptError, open_desk, run
from patchdesk.desk.monitor.decode import LogLine, lines_of
from patchdesk.desk.monitor.filter import HELP, Filter, parse_filter
from patchdesk.desk.monitor.watch import watch
from patchdesk.errors import InputError
from patchdesk.formats.opening import open_recording


@dataclass
class _Printer:
    """Prints the lines that pass a filter, and counts down the `left` that --count allows."""

    filter: Filter
    as_json: bool
    left: int | None

    def show(self, line: LogLine) -> bool:
        """Prints the line if it passes the filter, and returns whether the count is used up."""
        if self.filter.passes(line):
            print(line.as_json() if self.as_json else line.as_text())
            if self.left:
                self.left -= 1
        return self.left == 0

    def flush(self) -> None:
        if sys.stdout:
            sys.stdout.flush()


@click.command()
@click.option(
    "--port", "ports", multiple=True, metavar="PORT", help="May be repeated. Without it, every input."
)
@click.option("--file", "path", type=FILE, metavar="FILE", help="Decode this file, not a port.")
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
    if path and ports:
        raise InputError("Give --port or --file, not both.")
    desk, printer = open_desk(is_monitored=True), _Printer(parse_filter(typed), as_json, count)
    model = desk.instrument(device).device if device else None
    for known in desk.context.catalogue:
        desk.context.names.load(known)
    if path:
        recording = open_recording(path, desk.context.catalogue)
        for note in recording.skipped:
            warn(f"{path}: {note}")
        for line in lines_of(recording, desk.context.catalogue, model, desk.context.names.of):
            if (clock or not line.is_pulse) and printer.show(line):
                break
        printer.flush()
        return
    desk.monitor.show_pulses(clock)
    with suppress(InterruptError):
        run(desk, lambda: watch(desk, ports, model, printer.show, printer.flush))
    if desk.monitor.pulses and not clock:
        warn(f"Hidden: {desk.monitor.pulse_summary}.")
