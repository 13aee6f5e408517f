"""What the monitor shows of the desk's history. All screens share it."""

from bisect import bisect_left
from collections.abc import Sequence

from patchdesk.desk.monitor.channels import ChannelKey, ChannelState
from patchdesk.desk.monitor.filter import Filter, parse_filter
from patchdesk.desk.monitor.line import LogLine
from patchdesk.errors import InputError
from patchdesk.ui.desk_client import DeskClient


class MonitorState:
    """The filter, the pause and the cursor, and the rows that they leave.

    New traffic is taken in only after `expire`, so that other drawings do not scroll the monitor too.
    """

    def __init__(self, client: DeskClient) -> None:
        self.filter = Filter()
        self.cursor = 0
        self.last_sent = ""
        """The text with which the send line opens."""
        self.channels: dict[ChannelKey, ChannelState] | None = None
        """Each channel's state, while that is shown in place of the messages."""
        self.shows_deltas = False
        """Whether a row has the time since the row before, in place of its own."""
        self.pulse_summary = ""
        self.rows_gone = 0
        """How many rows have left at the top, as the history dropped them."""
        self.unseen = 0
        """How many messages have come since it was paused."""
        self._client = client
        self._history = client.desk.monitor
        self._numbers: Sequence[int] = ()
        self._matches: list[int] = []
        self._scanned = 0
        self._paused: list[LogLine] | None = None
        self._is_expired = True

    @property
    def is_paused(self) -> bool:
        return self._paused is not None

    @property
    def count(self) -> int:
        return len(self._numbers if self._paused is None else self._paused)

    def message(self, row: int) -> LogLine | None:
        """Returns the message of a row. None if there is no such row, or it has just been dropped."""
        if not 0 <= row < self.count:
            return None
        return self._history[self._numbers[row]] if self._paused is None else self._paused[row]

    def messages(self) -> list[LogLine]:
        """Returns the messages of all rows."""
        if self._paused is not None:
            return self._paused
        return [line for number in self._numbers if (line := self._history[number])]

    def incoming_sysex(self) -> list[bytes]:
        """Returns the SysEx that came in, for the library. Raises InputError for none, or for damage."""
        self.expire()
        self.update()
        lines = [line for line in self.messages() if line.direction == "in"]
        if not any(line.type == "sysex" for line in lines) or any(line.type == "damaged" for line in lines):
            raise InputError(
                "The monitor shows no SysEx that came in, or shows damage. Clear it, and send the dump."
            )
        return [line.data for line in lines if line.type == "sysex"]

    def expire(self) -> None:
        """Has the next `update` take in the new traffic."""
        self._is_expired = True

    def update(self) -> None:
        if not self._is_expired:
            return
        self._is_expired = False
        self.count_pulses()
        if self.channels is not None:
            self.channels = self._client.do(self._history.copy_channels)
        if self.is_paused:
            self.unseen = self._history.count - self._scanned
        else:
            self._scan()
            self.cursor = max(0, self.count - 1)

    def count_pulses(self) -> None:
        """Takes in only the counts of clock and sensing."""
        self.pulse_summary = self._history.pulse_summary

    def pause(self) -> None:
        """Keeps the rows as they are, even those that the history drops later."""
        if not self.is_paused:
            self._paused, self.unseen = self.messages(), 0

    def follow(self) -> None:
        self._paused = None
        self.expire()

    def clear(self) -> None:
        self._client.do(self._history.clear)
        self.follow()

    def set_filter(self, typed: str) -> None:
        self.filter = parse_filter(typed)
        self._matches, self._scanned, self.rows_gone = [], 0, 0
        self.follow()

    def toggle_channels(self) -> None:
        self.channels = {} if self.channels is None else None
        self.expire()

    def toggle_deltas(self) -> None:
        self.shows_deltas = not self.shows_deltas

    def _scan(self) -> None:
        first, count = self._history.first, self._history.count
        if self.filter.typed:
            for number in range(max(first, self._scanned), count):
                if (line := self._history[number]) and self.filter.passes(line):
                    self._matches.append(number)
            gone = bisect_left(self._matches, first)
            del self._matches[:gone]
            self._numbers, self.rows_gone = self._matches, self.rows_gone + gone
        else:
            self._numbers, self.rows_gone = range(first, count), first
        self._scanned = count
