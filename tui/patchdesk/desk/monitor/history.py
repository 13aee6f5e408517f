"""The monitor's history: every message with its words, in a ring that the screen's thread can read."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from patchdesk.desk.monitor.channels import ChannelKey, ChannelState, Tempo
from patchdesk.desk.monitor.line import CLOCK, SENSING, LogLine
from patchdesk.desk.monitor.summary import Summary
from patchdesk.midi.packet import Traffic
from patchdesk.model.device import Device
from patchdesk.model.value_names import NamesOf, no_names

if TYPE_CHECKING:
    from patchdesk.desk.monitor.decode import Decoder

HISTORY = 100_000
# Long dumps would otherwise let the history grow to gigabytes.
HISTORY_BYTES = 32 << 20
# This many messages within this many seconds are a flood. A full cable brings 260.
FLOOD_MESSAGES, FLOOD_SECONDS = 300, 0.25


class Monitor:
    """The recent messages of all ports as numbered lines, with the channels' states and the tempo."""

    def __init__(self, devices: Iterable[Device], history: int = HISTORY, names: NamesOf = no_names) -> None:
        self.first = 0
        self.count = 0
        """Lines are numbered from the start of the run. Those before `first` are gone."""
        self.dropped = 0
        self.summary = Summary()
        self.pulses: Counter[int] = Counter()
        self.shows_pulses = False
        self.channels: defaultdict[ChannelKey, ChannelState] = defaultdict(ChannelState)
        self._added: Callable[[LogLine | None], object] = lambda line: None
        self._history = history
        self._ring: list[tuple[Any, ...]] = []
        """Lines as plain tuples, which the garbage collector skips. Walking them all would hold up MIDI."""
        self._bytes = 0
        self._decoders: defaultdict[str, Decoder] = defaultdict(lambda: _decoder(devices, names))
        self._tempos: defaultdict[tuple[str, str], Tempo] = defaultdict(Tempo)
        self._latest = 0.0

    def __getitem__(self, number: int) -> LogLine | None:
        fields = self._ring[number % self._history] if self.first <= number < self.count else ()
        return LogLine._make(fields) if fields and number >= self.first else None

    @property
    def is_flooded(self) -> bool:
        """Whether the latest messages came faster than a MIDI cable can bring them."""
        earlier = self[self.count - FLOOD_MESSAGES]
        return bool(earlier and earlier.time and self._latest - earlier.time < FLOOD_SECONDS)

    @property
    def tempo(self) -> float | None:
        """The tempo of the first port whose clock was running at the latest message."""
        return next(filter(None, (tempo.at(self._latest) for tempo in list(self._tempos.values()))), None)

    @property
    def pulse_summary(self) -> str:
        """The counts of clock and active sensing, as text."""
        tempo = f" at {bpm:.0f} BPM" if (bpm := self.tempo) else ""
        counts = {f"clock{tempo}": self.pulses[CLOCK], "sensing": self.pulses[SENSING]}
        return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)

    def hear(self, traffic: Traffic, device: Device | None) -> None:
        self._latest = traffic.time
        is_pulse = not traffic.problem and traffic.data[0] in (CLOCK, SENSING)
        if is_pulse:
            self._pulse(traffic)
            if not self.shows_pulses:
                self._added(None)
                return
        elif not traffic.problem and traffic.data[0] < 0xF0:
            self.channels[traffic.port, traffic.direction, (traffic.data[0] & 0x0F) + 1].hear(traffic.data)
        decode = self._decoders[traffic.port].line
        line = decode(traffic.time, traffic.direction, traffic.port, traffic.data, traffic.problem, device)
        if not is_pulse:
            self.summary.hear(line)
        self._add(line)

    def listen(self, added: Callable[[LogLine | None], object]) -> None:
        """Has `added` called with each new line, and with None for clock or sensing that was only counted."""
        self._added = added

    def show_pulses(self, shows: bool) -> None:
        """Chooses whether clock and sensing get lines of their own."""
        self.shows_pulses = shows

    def copy_channels(self) -> dict[ChannelKey, ChannelState]:
        """Returns each channel's state as it is now, for another thread to read."""
        return {
            key: replace(state, notes=set(state.notes), controllers=dict(state.controllers))
            for key, state in self.channels.items()
        }

    def clear(self) -> None:
        while self.first < self.count:
            self._drop_oldest()
        self.dropped = 0
        self.summary = Summary()
        self.pulses.clear()
        self.channels.clear()

    def _add(self, line: LogLine) -> None:
        self._bytes += len(line.data)
        while self.count - self.first >= self._history or (
            self._bytes > HISTORY_BYTES and self.first < self.count
        ):
            self._drop_oldest()
            self.dropped += 1
        if len(self._ring) < self._history:
            self._ring.append(tuple(line))
        else:
            self._ring[self.count % self._history] = tuple(line)
        self.count += 1
        self._added(line)

    def _drop_oldest(self) -> None:
        line, index = self[self.first], self.first % self._history
        self.first += 1
        self._ring[index] = ()
        self._bytes -= len(line.data) if line else 0

    def _pulse(self, traffic: Traffic) -> None:
        self.pulses[traffic.data[0]] += 1
        self.summary.hear_pulse(
            traffic.time, traffic.direction, traffic.port, traffic.data[0], traffic.late_by
        )
        if traffic.data[0] == CLOCK:
            self._tempos[traffic.port, traffic.direction].tick(traffic.time)


def _decoder(devices: Iterable[Device], names: NamesOf) -> "Decoder":
    from patchdesk.desk.monitor.decode import Decoder

    return Decoder(devices, names)
