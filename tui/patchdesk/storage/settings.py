"""The user's settings, as docs/settings.md lists them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from patchdesk.midi.packet import HIGHEST_RATE, LOWEST_RATE
from patchdesk.model.device_file.fields import numbered_keys
from patchdesk.model.value_names import name_problem
from patchdesk.tomlfile import Table

SIMULATED = "sim"
"""The port that stands for a simulator inside the program."""
MONITOR_POSITIONS = ("closed", "below", "beside", "alone")


@dataclass(frozen=True)
class InstrumentSettings:
    """A remembered instrument: its device, and how to reach it."""

    device: str
    name: str = ""
    port: str = ""
    input: str = ""
    """Only where it is not the port's own input."""
    device_id: int | None = None
    channel: int | None = None
    """Both count from 1, as panels do."""
    speed: str = "cable"
    rate: int | None = None
    """Bytes a second, in place of those of the `speed`."""
    bank_map: int = 0
    low_byte_first: bool | None = None
    bank_sizes: Mapping[str, int] = field(default_factory=dict)
    """Both are learnt from the unit unless they are set."""


@dataclass(frozen=True)
class AuditionSettings:
    """The phrase that is played to audition a patch."""

    notes: str
    velocity: int
    step: float
    """In seconds."""
    after_change: bool


@dataclass(frozen=True)
class Settings:
    """The contents of settings.toml, with defaults for what it leaves out."""

    theme: str
    """Empty if the user has chosen none."""
    monitor: str
    middle_c: str
    plain: bool
    thru: str
    audition: AuditionSettings
    bandwidth: str
    instruments: Mapping[str, InstrumentSettings]
    devices: Table
    """Laid over the device files."""
    keys: Table
    value_names: Mapping[str, Mapping[str, Mapping[int, str]]]
    """The user's names for numbers, by device, list and stored number."""


def read_settings(table: Table) -> Settings:
    instruments = table.table("instruments")
    return Settings(
        theme=table.get("theme", str, ""),
        monitor=table.choice("monitor", MONITOR_POSITIONS, "closed"),
        middle_c=table.choice("middle_c", ("C3", "C4"), "C4"),
        plain=table.get("plain", bool, False),
        bandwidth=table.choice("bandwidth", ("auto", "low", "full"), "auto"),
        thru=table.get("thru", str, ""),
        audition=_audition(table.table("audition")),
        instruments={key.lower(): _instrument(key.lower(), instruments.table(key)) for key in instruments},
        devices=table.table("devices"),
        keys=table.table("keys"),
        value_names=_value_names(table.table("value_names")),
    )


def _value_names(table: Table) -> dict[str, dict[str, dict[int, str]]]:
    devices = {id.lower(): table.table(id) for id in table}
    return {id: {key.lower(): _names(lists.table(key)) for key in lists} for id, lists in devices.items()}


def _names(table: Table) -> dict[int, str]:
    names = {}
    for value, key in numbered_keys(table):
        names[value] = table.get(key, str).strip()
        if key != str(value):
            raise table.error(f"write '{key}' as {value}.", key)
        if problem := name_problem(names[value]):
            raise table.error(problem, key)
    return names


def _audition(table: Table) -> AuditionSettings:
    settings = AuditionSettings(
        notes=table.get("notes", str, "C4"),
        velocity=table.number("velocity", 1, 127, 100),
        step=table.number("step_ms", 20, 10_000, 500) / 1000,
        after_change=table.get("after_change", bool, False),
    )
    table.finish()
    return settings


def _instrument(key: str, table: Table) -> InstrumentSettings:
    sizes = table.table("bank_sizes")
    settings = InstrumentSettings(
        device=table.get("device", str, key),
        name=table.get("name", str, ""),
        port=table.get("port", str, ""),
        input=table.get("input", str, ""),
        device_id=table.number("device_id", 1, 128, None),
        channel=table.number("channel", 1, 16, None),
        speed=table.choice("speed", ("cable", "usb"), "cable"),
        rate=table.number("rate", LOWEST_RATE, HIGHEST_RATE, None),
        bank_map=table.number("bank_map", 0, 15, 0),
        low_byte_first=table.get("low_byte_first", bool, None),
        bank_sizes={bank: sizes.number(bank, 1, 1 << 14) for bank in sizes},
    )
    table.finish()
    return settings
