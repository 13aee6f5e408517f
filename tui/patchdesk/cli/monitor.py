"""`monitor`, which prints decoded MIDI traffic from ports or a file."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, json_option
from patchdesk.cli.output import print_json, warn
from patchdesk.cli.runner import InterruptError, open_desk, run
from patchdesk.desk import files
from patchdesk.desk.monitor.decode import field_hex, fields_in, lines_of
from patchdesk.desk.monitor.filter import HELP, Filter, parse_filter
from patchdesk.desk.monitor.line import LogLine, delta_text
from patchdesk.desk.monitor.summary import Summary
from patchdesk.desk.monitor.watch import watch
from patchdesk.errors import InputError, PortError
from patchdesk.model.device import Device
from patchdesk.words import hex_bytes, plain


@dataclass
class _Printer:
    """Prints the lines that pass a filter, and counts down the `left` that --count allows."""

    filter: Filter
    devices: Iterable[Device]
    as_json: bool
    left: int | None
    with_delta: bool
    with_detail: bool
    is_quiet: bool
    kept: list[LogLine] | None
    """The lines so far, if they are to be saved."""
    _before: LogLine | None = None

    def show(self, line: LogLine) -> bool:
        """Prints the line if it passes the filter, and returns whether the count is used up."""
        if self.filter.passes(line):
            if not self.is_quiet:
                print(self._json(line) if self.as_json else self._text(line))
            if self.kept is not None:
                self.kept.append(line)
            if self.left:
                self.left -= 1
            self._before = line
        return self.left == 0

    def _text(self, line: LogLine) -> str:
        rows = [line.as_text(f"{delta_text(line.since(self._before))}  " if self.with_delta else "")]
        # As comments, so that the output can still be sent back.
        for field in fields_in(line, self.devices) if self.with_detail else ():
            rows.append(plain(f"#   {field_hex(field):<16}{field.label:<20}{field.meaning}".rstrip()))
        return "\n".join(rows)

    def _json(self, line: LogLine) -> str:
        more: dict[str, object] = {}
        if self.with_delta:
            delta = line.since(self._before)
            more["delta"] = None if delta is None else round(delta, 6)
        if self.with_detail:
            more["fields"] = [
                {"hex": hex_bytes(field.data), "label": field.label, "meaning": field.meaning}
                for field in fields_in(line, self.devices)
            ]
        return line.as_json(**more)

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
@click.option("--delta", is_flag=True, help="Show the time since the line before.")
@click.option("--detail", is_flag=True, help="Label each message's bytes.")
@click.option("--summary", "sums_up", is_flag=True, help="Show no lines, but at the end what may be wrong.")
@click.option(
    "--save",
    "target",
    type=FILE,
    metavar="FILE",
    help="At the end, save the lines as .log, .jsonl, .syx or .mid.",
)
@json_option
def monitor(
    ports: tuple[str, ...],
    path: Path | None,
    device: str | None,
    typed: str,
    clock: bool,
    count: int | None,
    delta: bool,
    detail: bool,
    sums_up: bool,
    target: Path | None,
    as_json: bool,
) -> None:
    """Decode MIDI traffic, or a file, into plain words."""
    if path and ports:
        raise InputError("Give --port or --file, not both.")
    if sums_up and (typed or delta or detail):
        raise InputError(
            "--summary is of all traffic and shows no lines. Leave out --filter, --delta and --detail."
        )
    if target:
        files.check_writable(target)
    desk, kept = open_desk(is_monitored=True), list[LogLine]() if target else None
    printer = _Printer(
        parse_filter(typed), desk.context.catalogue, as_json, count, delta, detail, sums_up, kept
    )
    model = desk.instrument(device).device if device else None
    for known in desk.context.catalogue:
        desk.context.names.load(known)

    def finish(summary: Summary) -> None:
        if sums_up:
            _print_summary(summary, as_json)
        printer.flush()
        if target and kept is not None:
            warn(files.write_log(desk.context, kept, target))

    if path:
        recording, summary = files.recording_in(desk.context, path), Summary()
        for note in recording.skipped:
            warn(f"{path}: {note}")
        for line in lines_of(recording, desk.context.catalogue, model, desk.context.names.of):
            summary.hear(line)
            if (clock or not line.is_pulse) and printer.show(line):
                break
        finish(summary)
        return
    desk.monitor.show_pulses(clock)
    try:
        with suppress(InterruptError):
            run(desk, lambda: watch(desk, ports, model, printer.show, printer.flush))
    except PortError:
        # What came before the port was lost may tell why.
        if desk.monitor.summary.reports():
            finish(desk.monitor.summary)
        raise
    finish(desk.monitor.summary)
    if desk.monitor.pulses and not clock:
        warn(f"Hidden: {desk.monitor.pulse_summary}.")


def _print_summary(summary: Summary, as_json: bool) -> None:
    reports = summary.reports()
    if as_json:
        print_json([report.as_dict() for report in reports])
        return
    for report in reports:
        print(plain(report.title))
        for subject, words, is_trouble in report.findings():
            print(plain(f"{'!' if is_trouble else ' '} {subject:<9}{words}"))
    if not reports:
        print("There was no MIDI.")
