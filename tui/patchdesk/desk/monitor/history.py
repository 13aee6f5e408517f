"""The monitor's history: every message with its words, in a ring that the screen's thread can read."""

import json
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from patchdesk.desk.monitor.channels import ChannelState, Tempo
from patchdesk.frozen import frozen
from patchdesk.midi.packet import Traffic
from patchdesk.model.device import Device
from patchdesk.words import hex_bytes, plain

if TYPE_CHECKING:
    from patchdesk.desk.monitor.decode import Decoder

HISTORY = 100_000
# Long dumps would otherwise let the history grow to gigabytes.
HISTORY_BYTES = 32 << 20
CLOCK, SENSING = 0xF8, 0xFE
TYPES = ("note", "cc", "program", "pressure", "bend", "sysex", "system", "damaged")


@frozen(slots=True)
class LogLine:
    time: float | None
    direction: str | None
    port: str | None
    data: bytes
    text: str
    type: str

    @property
    def channel(self) -> int | None:
        return (self.data[0] & 0x0F) + 1 if self.type != "damaged" and self.data[0] < 0xF0 else None

    @property
    def is_pulse(self) -> bool:
        return self.type == "system" and self.data[0] in (CLOCK, SENSING)

    @property
    def clock(self) -> str:
        """A small number is a time within a file, or within a day."""
        if self.time is None:
            return "--:--:--.---"
        seconds, millis = divmod(round(self.time * 1000), 1000)
        parts = time.localtime(seconds) if seconds > 10**6 else time.gmtime(seconds)
        return f"{parts.tm_hour:02}:{parts.tm_min:02}:{parts.tm_sec:02}.{millis:03}"

    def as_text(self) -> str:
        origin = f"{self.clock} {self.direction or '-':<3} {self.port or '-'}"
        return plain(f"{origin}  {self.text} | {hex_bytes(self.data)}")

    def as_json(self) -> str:
        stamp = None if self.time is None else round(self.time, 6)
        fields = {"time": stamp, "direction": self.direction, "port": self.port}
        return json.dumps(fields | {"hex": hex_bytes(self.data), "text": self.text, "type": self.type})


class Monitor:
    def __init__(
        self, devices: Iterable[Device], added: Callable[[LogLine | None], None], history: int = HISTORY
    ) -> None:
        """`added` gets each line, and None for clock or sensing that was only counted."""
        self.first = 0
        self.count = 0
        """Lines are numbered from the start of the run. Those before `first` are gone."""
        self.dropped = 0
        self.pulses: Counter[int] = Counter()
        self.shows_pulses = False
        self.channels: defaultdict[tuple[str, str, int], ChannelState] = defaultdict(ChannelState)
        """By port, direction and channel."""
        self._devices = devices
        self._added = added
        self._history = history
        self._ring: list[LogLine | None] = []
        self._bytes = 0
        self._decoders: dict[str, Decoder] = {}
        self._tempos: defaultdict[tuple[str, str], Tempo] = defaultdict(Tempo)
        self._latest = 0.0

    def __getitem__(self, number: int) -> LogLine | None:
        line = self._ring[number % self._history] if self.first <= number < self.count else None
        return line if number >= self.first else None

    @property
    def tempo(self) -> float | None:
        """Of the first port whose clock was running at the latest message."""
        return next(filter(None, (tempo.at(self._latest) for tempo in list(self._tempos.values()))), None)

    @property
    def pulse_summary(self) -> str:
        tempo = f" at {bpm:.0f} BPM" if (bpm := self.tempo) else ""
        counts = {f"clock{tempo}": self.pulses[CLOCK], "sensing": self.pulses[SENSING]}
        return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)

    def hear(self, traffic: Traffic, device: Device | None) -> None:
        self._latest = traffic.time
        if not traffic.problem and traffic.data[0] in (CLOCK, SENSING):
            self._pulse(traffic)
            if not self.shows_pulses:
                self._added(None)
                return
        elif not traffic.problem and traffic.data[0] < 0xF0:
            self.channels[traffic.port, traffic.direction, (traffic.data[0] & 0x0F) + 1].hear(traffic.data)
        decoder = self._decoders.get(traffic.port) or self._new_decoder(traffic.port)
        self._add(
            decoder.line(traffic.time, traffic.direction, traffic.port, traffic.data, traffic.problem, device)
        )

    def clear(self) -> None:
        while self.first < self.count:
            self._drop_oldest()
        self.dropped = 0
        self.pulses.clear()
        self.channels.clear()

    def _new_decoder(self, port: str) -> "Decoder":
        from patchdesk.desk.monitor.decode import Decoder

        return self._decoders.setdefault(port, Decoder(self._devices))

    def _add(self, line: LogLine) -> None:
        self._bytes += len(line.data)
        while self.count - self.first >= self._history or (
            self._bytes > HISTORY_BYTES and self.first < self.count
        ):
            self._drop_oldest()
            self.dropped += 1
        if len(self._ring) < self._history:
            self._ring.append(line)
        else:
            self._ring[self.count % self._history] = line
        self.count += 1
        self._added(line)

    def _drop_oldest(self) -> None:
        place = self.first % self._history
        self.first += 1
        line, self._ring[place] = self._ring[place], None
        self._bytes -= len(line.data) if line else 0

    def _pulse(self, traffic: Traffic) -> None:
        self.pulses[traffic.data[0]] += 1
        if traffic.data[0] == CLOCK:
            self._tempos[traffic.port, traffic.direction].tick(traffic.time)
