"""Sums up traffic and its trouble: hanging notes, doubles, an uneven clock, a full cable, damage."""

import math
from collections import deque
from dataclasses import asdict, dataclass, field

from patchdesk.desk.monitor.channels import Tempo
from patchdesk.desk.monitor.line import CLOCK, LogLine, clock_text
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.notes import note_name
from patchdesk.words import counted, listed

# Seconds within which the same message again is a double. No hand repeats a key so soon, but an endless
# knob does repeat its value, so a controller must follow at once.
DOUBLE_WITHIN, CONTROLLER_DOUBLE_WITHIN = 0.03, 0.003
# Within this, a note that was sent and comes in again has come back.
RETURN_WITHIN = 0.1
NEARLY_FULL = 0.8

_CLOCKS_A_BEAT, _BEATS = 24, 16
_CLOCK_STOPPED_AFTER = 0.25
_HOLD, _RESET_CONTROLLERS, _SYSTEM_RESET = 64, 121, 0xFF
_ENDS_NOTES = frozenset({120, *range(123, 128)})
# Bank select, data entry, parameter numbers and mode messages are repeated on purpose.
_REPEATED = frozenset({0, 6, 32, 38, *range(96, 102), *range(120, 128)})


@dataclass(frozen=True)
class HeldNote:
    channel: int
    note: int
    since: float | None


@dataclass(frozen=True)
class ClockReport:
    """The last beats of a clock. Jitter is how far a clock's interval is from the mean of its beat."""

    bpm: float
    jitter_ms: float
    """The root of the mean square."""
    worst_jitter_ms: float
    polling_ms: float
    """How much of it may be due to polling a port that has no driver's times."""


@dataclass(frozen=True)
class PortReport:
    """What went one way through one port. The fields are those of `monitor --summary --json`."""

    port: str | None
    direction: str | None
    messages: int
    bytes: int
    hanging_notes: list[HeldNote]
    hanging_pedals: list[int]
    """The channels whose sustain pedal is down."""
    doubled: int
    returned: int
    """Notes that came in just after they were sent, or had come on another port."""
    clock: ClockReport | None
    cable_peak: float | None
    """The busiest second's bytes, as a share of what a cable carries. None without times."""
    cable_mean: float | None
    damaged: int
    first_damage: str | None

    def as_dict(self) -> dict[str, object]:
        return asdict(self)

    @property
    def title(self) -> str:
        origin = " ".join(filter(None, (self.port, self.direction)))
        counts = f"{counted(self.messages, 'message')}, {counted(self.bytes, 'byte')}"
        return f"{origin}: {counts}" if origin else counts

    @property
    def has_trouble(self) -> bool:
        return any(is_trouble for _, _, is_trouble in self.findings())

    def findings(self) -> list[tuple[str, str, bool]]:
        """Returns a subject, what was found, and whether that is trouble."""
        is_full = (self.cable_peak or 0) >= NEARLY_FULL
        damage = f"{self.damaged:,}. The first: {self.first_damage}" if self.damaged else "none"
        return [
            ("Hanging", self._hanging() or "none", bool(self._hanging())),
            ("Doubled", self._doubles() or "none", bool(self._doubles())),
            ("Clock", _clock_words(self.clock) if self.clock else "none measured", False),
            ("Cable", self._load() + (". On a MIDI cable, messages may be late" if is_full else ""), is_full),
            ("Damaged", damage, bool(self.damaged)),
        ]

    def _hanging(self) -> str:
        notes = [
            f"{note_name(one.note)} on channel {one.channel}"
            + ("" if one.since is None else f" since {clock_text(one.since)}")
            for one in self.hanging_notes
        ]
        return listed(
            [*notes, *(f"the sustain pedal on channel {one}" for one in self.hanging_pedals)], most=6
        )

    def _doubles(self) -> str:
        found = []
        if self.doubled:
            found.append(f"{counted(self.doubled, 'message')} twice in a row")
        if self.returned:
            found.append(f"{counted(self.returned, 'note')} just sent, or just heard on another port")
        return f"{listed(found)}. Look for a MIDI loop, a soft thru or a second connection" if found else ""

    def _load(self) -> str:
        if self.cable_peak is None or self.cable_mean is None:
            return "unknown without times"
        return f"{self.cable_peak:.0%} full in the busiest second, {self.cable_mean:.0%} on average"


def _clock_words(clock: ClockReport) -> str:
    words = f"{clock.bpm:.1f} BPM, jitter {clock.jitter_ms:.1f} ms, at worst {clock.worst_jitter_ms:.1f} ms"
    polling = f". This port has no driver's times: up to {clock.polling_ms:.0f} ms of that is polling"
    return words + polling if clock.polling_ms >= 1 else words


@dataclass(eq=False, slots=True)
class _Stream:
    """The counts and the state of one port in one direction."""

    port: str | None
    direction: str | None
    messages: int = 0
    size: int = 0
    doubled: int = 0
    returned: int = 0
    damaged: int = 0
    first_damage: str | None = None
    held: dict[tuple[int, int], float | None] = field(default_factory=dict)
    pedals: set[int] = field(default_factory=set)
    latest: dict[bytes, tuple[bytes, float | None]] = field(default_factory=dict)
    """The last message for each key, controller and so on, and its time."""
    second_ends: float = -math.inf
    second_size: int = 0
    peak_size: int = 0
    first_time: float | None = None
    last_time: float = 0.0
    tempo: Tempo = field(default_factory=Tempo)
    clocks: deque[tuple[float, float]] = field(
        default_factory=lambda: deque(maxlen=_CLOCKS_A_BEAT * _BEATS + 1)
    )
    """The times of the last clocks, and how late each may be."""

    def count(self, at: float | None, size: int) -> None:
        self.messages += 1
        self.size += size
        if at is None:
            return
        if not self.second_ends - 1 <= at < self.second_ends:
            self.second_ends, self.second_size = at + 1, 0
            self.first_time = at if self.first_time is None else self.first_time
        self.second_size += size
        self.last_time = at
        if self.second_size > self.peak_size:
            self.peak_size = self.second_size

    def is_double(self, key: bytes, data: bytes, at: float | None, within: float) -> bool:
        """Notes the latest message for a key, and counts it if it repeats the one before."""
        before, self.latest[key] = self.latest.get(key), (data, at)
        if before is None or before[0] != data:
            return False
        # Without times, only a key that is struck again before its release tells.
        is_soon = data[0] >> 4 == 0x9 if at is None or before[1] is None else abs(at - before[1]) <= within
        self.doubled += is_soon
        return is_soon

    def tick(self, at: float, late_by: float) -> None:
        if self.clocks and not 0 <= at - self.clocks[-1][0] <= _CLOCK_STOPPED_AFTER:
            self.clocks.clear()
        self.clocks.append((at, late_by))
        self.tempo.tick(at)

    def report(self) -> PortReport:
        peak = mean = None
        if self.first_time is not None:
            peak = round(self.peak_size / CABLE_SPEED, 4)
            mean = min(peak, round(self.size / CABLE_SPEED / max(1.0, self.last_time - self.first_time), 4))
        return PortReport(
            self.port,
            self.direction,
            self.messages,
            self.size,
            [HeldNote(channel + 1, note, since) for (channel, note), since in self.held.items()],
            sorted(channel + 1 for channel in self.pedals),
            self.doubled,
            self.returned,
            self._clock_report(),
            peak,
            mean,
            self.damaged,
            self.first_damage,
        )

    def _clock_report(self) -> ClockReport | None:
        times, errors = [at for at, _ in self.clocks], []
        for end in range(len(times) - 1, _CLOCKS_A_BEAT - 1, -_CLOCKS_A_BEAT):
            mean = (times[end] - times[end - _CLOCKS_A_BEAT]) / _CLOCKS_A_BEAT
            errors += [abs(times[at] - times[at - 1] - mean) for at in range(end, end - _CLOCKS_A_BEAT, -1)]
        if not errors or times[-1] == times[0]:
            return None
        bpm = self.tempo.at(times[-1]) or 60 * (len(times) - 1) / _CLOCKS_A_BEAT / (times[-1] - times[0])
        seconds = math.hypot(*errors) / len(errors) ** 0.5, max(errors), max(late for _, late in self.clocks)
        return ClockReport(round(bpm, 2), *(round(one * 1000, 3) for one in seconds))


class Summary:
    """Follows all traffic, in its order, at a small and constant cost for each message."""

    def __init__(self) -> None:
        self._streams: dict[tuple[str | None, str | None], _Stream] = {}
        self._struck: dict[tuple[int, int], tuple[_Stream, float, bytes]] = {}
        """Where and when each key was last struck."""

    def reports(self) -> list[PortReport]:
        """Returns a report for each port and direction, those with trouble first."""
        reports = [stream.report() for stream in self._streams.values()]
        return sorted(reports, key=lambda one: (not one.has_trouble, one.port or "", one.direction or ""))

    def hear(self, line: LogLine) -> None:
        at, data = line.time, line.data
        if line.is_pulse:
            self.hear_pulse(at, line.direction, line.port, data[0])
            return
        stream = self._stream(line.port, line.direction)
        stream.count(at, len(data))
        if line.type == "note":
            self._note(stream, data, at)
        elif line.type == "cc":
            self._controller(stream, data, at)
        elif line.type in ("program", "sysex"):
            stream.is_double(data[:1], data, at, DOUBLE_WITHIN)
        elif line.type == "damaged":
            stream.damaged += 1
            when = "" if at is None else f" ({line.clock})"
            stream.first_damage = stream.first_damage or line.text.removeprefix("Damaged: ") + when
        elif data[0] == _SYSTEM_RESET:
            stream.held.clear()
            stream.pedals.clear()

    def hear_pulse(
        self, at: float | None, direction: str | None, port: str | None, status: int, late_by: float = 0.0
    ) -> None:
        """Takes a clock or active sensing, which mostly get no line."""
        stream = self._stream(port, direction)
        stream.count(at, 1)
        if status == CLOCK and at is not None:
            stream.tick(at, late_by)

    def _stream(self, port: str | None, direction: str | None) -> _Stream:
        key = (port, direction)
        return self._streams.get(key) or self._streams.setdefault(key, _Stream(port, direction))

    def _note(self, stream: _Stream, data: bytes, at: float | None) -> None:
        key = (data[0] & 0x0F, data[1])
        if data[0] < 0x90 or not data[2]:
            stream.held.pop(key, None)
            return
        if key not in stream.held:
            stream.held[key] = at
            stream.latest.pop(data[:2], None)
        if stream.is_double(data[:2], data, at, DOUBLE_WITHIN) or at is None:
            return
        other, then, struck = self._struck.get(key, (stream, at, data))
        self._struck[key] = (stream, at, data)
        if other is not stream and struck == data and stream.direction == "in":
            stream.returned += abs(at - then) <= (
                RETURN_WITHIN if other.direction == "out" else DOUBLE_WITHIN
            )

    def _controller(self, stream: _Stream, data: bytes, at: float | None) -> None:
        channel, number = data[0] & 0x0F, data[1]
        if number not in _REPEATED:
            stream.is_double(data[:2], data, at, CONTROLLER_DOUBLE_WITHIN)
        if number == _HOLD and data[2] >= 64:
            stream.pedals.add(channel)
        elif number in (_HOLD, _RESET_CONTROLLERS):
            stream.pedals.discard(channel)
        elif number in _ENDS_NOTES:
            stream.held = {key: since for key, since in stream.held.items() if key[0] != channel}
