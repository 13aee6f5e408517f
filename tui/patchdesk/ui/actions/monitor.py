"""The monitor's summary, the send line and the cable test, and what can be done with one line."""

from functools import partial

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor import send as raw
from patchdesk.desk.monitor.line import LogLine
from patchdesk.desk.monitor.summary import PortReport
from patchdesk.errors import InputError
from patchdesk.midi.ports.discovery import PortList
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.prompt import Prompt
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span, left, wrapped
from patchdesk.words import hex_bytes

_SUBJECT_WIDTH = 11


def show_summary(app: DeskApp) -> None:
    reports = app.client.do(lambda: app.desk.monitor.summary.reports())
    reader = Reader("Summary since the monitor was cleared", partial(_summary_lines, reports))
    reader.remove_class("tall")
    reader.open()


def copy_line(app: DeskApp) -> None:
    app.copy_to_clipboard(_line(app).as_text())
    app.notify("Copied.", timeout=1.5)


def send_again(app: DeskApp) -> None:
    """Opens the send line with the message in it, so that Enter sends it, with the usual guards."""
    line = _line(app)
    _ask_to_send(app, _instrument_of(app, line) or app.instrument, hex_bytes(line.data))


def open_parameter(app: DeskApp) -> None:
    line = _line(app)
    if not line.parameter_id:
        raise InputError("This message sets no parameter that a device file names.")
    instrument = _instrument_of(app, line)
    if instrument is None or instrument.device.id != line.device_id:
        raise InputError(f"There is no {app.desk.context.catalogue[line.device_id].short} on the desk.")
    app.show(instrument)
    app.editor.go_to(instrument.device.parameter(line.parameter_id))


def send_line(app: DeskApp) -> None:
    _ask_to_send(app, app.instrument, app.monitor_state.last_sent)


def _ask_to_send(app: DeskApp, instrument: Instrument, start: str) -> None:
    """Opens the send line, with `start` typed in."""

    def send(text: str) -> None:
        app.client.later(app.client.do(raw.prepare_line, text, instrument, app.desk.instruments), app.tell)
        # Forcing is decided anew each time.
        app.monitor_state.last_sent = raw.without_force(text)

    title = f"Send to {instrument.linked().connection.name}"
    Prompt(title, send, start, raw.TYPED_HELP).open()


def loopback(app: DeskApp) -> None:
    jobs = app.instrument.jobs

    async def test(name: str) -> str:
        await app.user.wait_for(f"Join the MIDI OUT of {name} to its own MIDI IN with one cable.")
        connection = await app.desk.connections.open(name)
        try:
            with jobs.working(f"Testing {name}"):
                return await raw.loopback(connection)
        finally:
            await app.desk.connections.release(connection)

    def offer(listing: PortList) -> None:
        names = [pair.name for pair in listing.pairs if pair.output and pair.name in listing.inputs]
        if not names:
            raise InputError(" ".join(listing.problems) or "There is no interface with both MIDI IN and OUT.")
        choices = [Choice(name, partial(app.run_job, partial(test, name))) for name in names]
        Picker("Test which interface?", choices).open()

    app.client.later(app.desk.connections.listing, offer)


def _line(app: DeskApp) -> LogLine:
    state = app.monitor_state
    line = state.message(state.cursor) if state.channels is None else None
    if line is None:
        raise InputError("The monitor shows no message.")
    return line


def _instrument_of(app: DeskApp, line: LogLine) -> Instrument | None:
    """Returns the instrument of the line's model and port, or else of either. The current one goes first."""

    def fit(one: Instrument) -> tuple[bool, bool]:
        is_on_port = one.link is not None and one.link.connection.name == line.port
        return one.device.id == line.device_id, is_on_port

    best = max([app.instrument, *app.desk.instruments], key=fit)
    return best if any(fit(best)) else None


def _summary_lines(reports: list[PortReport], width: int) -> list[Line]:
    lines: list[Line] = []
    for report in reports:
        lines += [[], [Span(report.title, "strong")]]
        for subject, words, is_trouble in report.findings():
            start = f"{'!' if is_trouble else ' '} {subject}"
            for text in wrapped(words, max(1, width - _SUBJECT_WIDTH)):
                style = "error" if is_trouble else "text"
                lines.append(
                    [Span(left(start, _SUBJECT_WIDTH), style if is_trouble else "dim"), Span(text, style)]
                )
                start = ""
    return lines[1:] or [[Span("No MIDI yet.", "dim")]]
