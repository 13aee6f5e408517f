"""`selftest`, which compares an instrument with its device file."""

import asyncio
from pathlib import Path

import click

from patchdesk.cli import completion
from patchdesk.cli.options import FILE, Route, json_option, route_options
from patchdesk.cli.output import print_json, print_line, warn
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk import files
from patchdesk.desk.selftest.report import Report
from patchdesk.desk.selftest.run import ask_to_begin, offer_answers, run_checks
from patchdesk.errors import InstrumentError


@click.command()
@click.argument("device", shell_complete=completion.devices)
@click.option("--output", "-o", "path", type=FILE, help="Write a report, with no patch names or paths.")
@route_options
@click.option("--yes", "-y", is_flag=True, help="Start without asking, and keep no settings.")
@json_option
def selftest(device: str, path: Path | None, route: Route, yes: bool, as_json: bool) -> None:
    """Check that an instrument agrees with its device file. It puts all back, and writes no memory."""
    desk = open_desk(agrees=yes)
    instrument = route.apply(desk.instrument(device))
    if path:
        files.check_path(path)
    report = Report(instrument)

    async def job() -> None:
        await ask_to_begin(instrument)
        await desk.reach(instrument, greets=False)
        try:
            await run_checks(report)
        finally:
            # First the file, as the terminal may be gone.
            try:
                if path:
                    kept = await asyncio.to_thread(
                        files.write_file, desk.context, path, report.text().encode()
                    )
                    warn(files.written(f"Wrote the report to {path}.", path, kept).message)
            finally:
                _print(report, as_json)
        if not yes:
            await offer_answers(report)
        elif report.answers:
            warn("No setting was kept. Run it without --yes to be asked.")

    run(desk, job)
    if not report.is_agreed:
        raise InstrumentError(report.summary)
    if not as_json:
        print_line(report.summary)


def _print(report: Report, as_json: bool) -> None:
    if not as_json:
        for line in report.lines():
            print_line(line)
        return
    print_json(
        {
            "device": report.instrument.device.id,
            "agreed": report.is_agreed,
            "findings": [vars(finding) for finding in report.findings],
            "left_out": report.left_out,
            "settings": {".".join([*one.table, one.key]): one.value for one in report.answers},
        }
    )
