"""What a self-test found. It is meant to be published, so it holds no name of a patch, port or file."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from importlib.metadata import version

from patchdesk.bundle import bundled
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import PatchdeskError
from patchdesk.storage.settings import SIMULATED
from patchdesk.words import counted

MOST_DETAILS = 20
# The column that each line of a report begins with.
OUTCOME_WIDTH = 11


class Outcome(StrEnum):
    AGREED = "agreed"
    DIFFERS = "differs"
    UNCHECKED = "unchecked"


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. `check` is a word for scripts, and `subject` says what it was made on."""

    check: str
    subject: str
    outcome: Outcome
    text: str
    details: Sequence[str] = ()

    @property
    def title(self) -> str:
        name = self.check.replace("_", " ").capitalize()
        return f"{name}, {self.subject}" if self.subject else name


@dataclass(frozen=True)
class Answer:
    """A setting that the test has found the value of. `table` is its place in the settings."""

    table: tuple[str, ...]
    key: str
    value: bool | int | dict[str, int]

    def __str__(self) -> str:
        if isinstance(self.value, dict):
            value = f"{{ {', '.join(f'{key} = {number}' for key, number in self.value.items())} }}"
        else:
            value = str(self.value).lower()
        return f"[{'.'.join(self.table)}] {self.key} = {value}"


@dataclass
class Report:
    """The findings so far. It is filled as the test goes, so that an interrupted test has one too."""

    instrument: Instrument
    findings: list[Finding] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """What the test does not try on this instrument."""
    answers: list[Answer] = field(default_factory=list)

    def add(self, check: str, subject: str, outcome: Outcome, text: str, details: Sequence[str] = ()) -> None:
        self.findings.append(Finding(check, subject, outcome, text, tuple(details)))

    def leave_out(self, text: str) -> None:
        self.left_out.append(text)

    def offer(self, key: str, value: bool | int | dict[str, int], table: tuple[str, ...] = ()) -> None:
        """Notes a setting to offer: in `table`, or else among those of this unit."""
        self.answers.append(Answer(table or ("instruments", self.instrument.key), key, value))

    def explain(self, error: PatchdeskError) -> str:
        """Returns an instrument's error without the name of the port, which may be a path or a host."""
        link, settings, text = self.instrument.link, self.instrument.settings, str(error)
        for name in filter(None, (link and link.connection.name, settings.port)):
            text = text.replace(f" on {name}", "").replace(f" to {name} ", " ")
        return text.strip()

    @property
    def is_agreed(self) -> bool:
        return bool(self.findings) and all(one.outcome is Outcome.AGREED for one in self.findings)

    @property
    def summary(self) -> str:
        short = self.instrument.device.short
        agreed, differ, unchecked = (sum(one.outcome is it for one in self.findings) for it in Outcome)
        if self.is_agreed:
            who = f"simulated {short}" if self.instrument.settings.port == SIMULATED else short
            return f"The {who} agreed with its device file in {counted(agreed, 'check')}."
        return f"Self-test of the {short}: {agreed} agreed, {differ} differed, {unchecked} not checked."

    def lines(self) -> list[str]:
        """Returns the findings, what was left out, and the settings that were found."""
        rows: list[tuple[str, str]] = []
        for finding in self.findings:
            word = finding.outcome if finding.outcome is Outcome.AGREED else finding.outcome.upper()
            rows.append((word, f"{finding.title}: {finding.text}"))
            rows += (("", f"  {detail}") for detail in finding.details[:MOST_DETAILS])
            if (more := len(finding.details) - MOST_DETAILS) > 0:
                rows.append(("", f"  and {more:,} more"))
        rows += (("left out", text) for text in self.left_out)
        rows += (("setting", str(answer)) for answer in self.answers)
        return [f"{word:{OUTCOME_WIDTH}}{text}" for word, text in rows]

    def text(self) -> str:
        """Returns the whole report, with the versions that a bug report needs."""
        device, settings = self.instrument.device, self.instrument.settings
        origin = "bundled" if device.path.is_relative_to(bundled("devices")) else "the user's own"
        if device.id in self.instrument.context.settings.devices:
            origin += ", with overrides in the settings"
        head = [
            f"Self-test of the {device.name}",
            f"patchdesk {version('patchdesk')}, Python {platform.python_version()}, {platform.system()}",
            f"Device file: {device.id} ({origin})",
            f"Connection: {'simulator' if settings.port == SIMULATED else settings.speed}",
        ]
        return "\n".join([*head, "", *self.lines(), "", self.summary, ""])
