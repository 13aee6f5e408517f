"""One line of the monitor, and how it is written in logs."""

import json
import time
from typing import NamedTuple

from patchdesk.words import hex_bytes, plain

CLOCK, SENSING = 0xF8, 0xFE
TYPES = ("note", "cc", "program", "pressure", "bend", "sysex", "system", "damaged")


class LogLine(NamedTuple):
    """One message in the monitor, with its description."""

    time: float | None
    direction: str | None
    port: str | None
    data: bytes
    text: str
    type: str
    device_id: str = ""
    parameter_id: str = ""
    """The first of that device's parameters that it sets."""
    is_whole: bool = True
    """False for bytes that make no message. One with a wrong checksum is damaged, but whole."""

    @property
    def channel(self) -> int | None:
        return (self.data[0] & 0x0F) + 1 if self.type != "damaged" and self.data[0] < 0xF0 else None

    @property
    def is_pulse(self) -> bool:
        """Whether it is clock or active sensing."""
        return self.type == "system" and self.data[0] in (CLOCK, SENSING)

    @property
    def clock(self) -> str:
        return "--:--:--.---" if self.time is None else clock_text(self.time)

    def since(self, before: "LogLine | None") -> float | None:
        """Returns the seconds since another line, if both have a time."""
        return None if before is None or before.time is None or self.time is None else self.time - before.time

    def as_text(self, prefix: str = "") -> str:
        """Returns the line of a text log, with `prefix` before its words."""
        origin = f"{self.clock} {self.direction or '-':<3} {self.port or '-'}"
        return plain(f"{origin}  {prefix}{self.text} | {hex_bytes(self.data)}")

    def as_json(self, **more: object) -> str:
        stamp = None if self.time is None else round(self.time, 6)
        fields = {"time": stamp, "direction": self.direction, "port": self.port}
        return json.dumps(fields | {"hex": hex_bytes(self.data), "text": self.text, "type": self.type} | more)


def clock_text(at: float) -> str:
    """Returns a time as text. A small number is a time within a file, or within a day."""
    seconds, millis = divmod(round(at * 1000), 1000)
    parts = time.localtime(seconds) if seconds > 10**6 else time.gmtime(seconds)
    return f"{parts.tm_hour:02}:{parts.tm_min:02}:{parts.tm_sec:02}.{millis:03}"


def delta_text(seconds: float | None) -> str:
    """Returns the time since the line before, in 12 characters."""
    return (
        f"{'-':>12}"
        if seconds is None
        else f"{seconds * 1000:+9.1f} ms"
        if abs(seconds) < 1000
        else f"{seconds:+10.0f} s"
    )
