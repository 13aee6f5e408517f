"""The self-test of the current instrument, and the box with its report."""

import asyncio
import time
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk.selftest.report import OUTCOME_WIDTH, Report
from patchdesk.desk.selftest.run import ask_to_begin, offer_answers, run_checks
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import Handlers
from patchdesk.ui.modals.file_picker import FilePicker
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.spans import Line, Span, wrapped


class ReportBox(Reader):
    """A self-test's report, to read and to save."""

    app: DeskApp

    def __init__(self, report: Report) -> None:
        super().__init__("Self-test", self._lines)
        self._report = report

    def keys(self) -> list[tuple[str, str]]:
        return [(self.app.keymap.label("save"), "save the report"), *super().keys()]

    def handlers(self) -> Handlers:
        return {**super().handlers(), "save": self._choose_file}

    def _lines(self, width: int) -> list[Line]:
        lines = [[Span(part, "heading")] for part in wrapped(self._report.summary, width)]
        for line in self._report.lines():
            word, text = line[:OUTCOME_WIDTH], line[OUTCOME_WIDTH:]
            for part in wrapped(text, width - OUTCOME_WIDTH):
                lines.append([Span(word, "error" if word.isupper() else "dim"), Span(part)])
                word = " " * OUTCOME_WIDTH
        return lines

    def _choose_file(self) -> None:
        name = f"selftest {self._report.instrument.key} {time.strftime('%Y-%m-%d')}.txt"
        FilePicker("Save the report as", self._save, Path(name)).open()

    def _save(self, path: Path) -> None:
        app, context = self.app, self._report.instrument.context

        async def write() -> str:
            await files.confirm_replacing(context, path)
            kept = await asyncio.to_thread(files.write_file, context, path, self._report.text().encode())
            return files.written(f"Wrote the report to {path}.", path, kept).message

        files.check_path(path)
        app.client.later(write, partial(self._saved, app))

    def _saved(self, app: DeskApp, message: str) -> None:
        self.close()
        app.tell(message)


def start(app: DeskApp) -> None:
    """Runs the self-test on the current instrument, and shows the report, even of an interrupted one."""
    instrument = app.instrument
    instrument.linked()

    async def job() -> None:
        await ask_to_begin(instrument)
        report = Report(instrument)
        try:
            await run_checks(report)
            await offer_answers(report)
        finally:
            instrument.user.tell(report.summary)
            app.client.post(lambda: ReportBox(report).open())

    app.run_job(job)
