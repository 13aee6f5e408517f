"""Records any instrument's SysEx dump into the library."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.jobs import Progress
from patchdesk.desk.raw.send import STOPPING, amount
from patchdesk.errors import InstrumentError
from patchdesk.midi.packet import Traffic, is_sysex
from patchdesk.protocols.foreign_dumps import has_wrong_checksum, why_no_data
from patchdesk.storage.library.items import Item
from patchdesk.words import counted, plain

# A dump is over when nothing has come for this many seconds, unless the user chooses otherwise.
WAIT = 3.0
LONGEST_WAIT = 3600.0
_POLL = 0.05


@dataclass(frozen=True)
class Recorded:
    """What a recording came to."""

    item: Item
    """The first of the library's items that it gave."""
    message: str
    ended_by_silence: bool


async def record(
    context: Context,
    connection: Connection,
    name: str,
    wait: float = WAIT,
    show: Callable[[Progress], None] = lambda progress: None,
) -> Recorded:
    """Records incoming SysEx until none has come for `wait` seconds, or with 0 until it is cancelled.

    Cancelling ends it after the message that is coming in, and cancelling again at once. What came is kept.
    A recording with damage is kept as damaged, and raises InstrumentError.
    """
    recorder = _Recorder(connection, show)
    ended_by_silence = await recorder.listen(wait)
    messages, damage, lost = recorder.messages, recorder.damage, connection.worker.lost
    if not messages:
        cause = f"Only damage came ({damage[0]})." if damage else lost
        raise InstrumentError(f"No SysEx was recorded. {cause or 'Is the MIDI OUT connected?'}")
    if reason := why_no_data(messages):
        raise InstrumentError(f"No data came, so nothing was kept. {reason}")
    fault = lost or (f"A message came damaged ({damage[0]})." if damage else "")
    flaws = [*damage, *(["the port was lost during the recording"] if lost else [])]
    item = await asyncio.to_thread(context.library.add_recording, recorder.pieces, name, flaws)
    name = plain(name.strip())
    if fault and not item.device and not item.flaws:
        raise InstrumentError(f"{fault} The rest is in the library already, as {item.name}. Record it again.")
    if fault:
        if not item.note and item.flaws:
            await asyncio.to_thread(context.library.set_note, item, f"Incomplete. {fault}")
        raise InstrumentError(
            f"{fault} What came ({amount(messages)}) is kept as {name}, marked damaged. Record it again."
        )
    report = f"Recorded {amount(messages)} as {name}."
    if not item.device and item.name != name:
        report += f" The library has the same dump as {item.name}, and both names work."
    return Recorded(item, report, ended_by_silence)


class _Recorder:
    """Gathers the SysEx that comes in on a connection."""

    def __init__(self, connection: Connection, show: Callable[[Progress], None]) -> None:
        self.messages: list[bytes] = []
        self.pieces: list[bytes] = []
        """The messages, with the remains of broken ones between them."""
        self.damage: list[str] = []
        self._connection = connection
        self._show = show
        self._clock = asyncio.get_running_loop().time
        self._heard_at: float | None = None
        self._size = 0

    async def listen(self, wait: float) -> bool:
        """Listens until the dump ends or this is cancelled. Returns whether silence ended it."""
        worker = self._connection.worker
        with self._connection.listening(self._hear):
            try:
                while not worker.lost and (worker.is_receiving or not self._is_over(wait)):
                    self._report("Recording")
                    await asyncio.sleep(_POLL)
            except asyncio.CancelledError:
                await self._finish_message()
                return False
        if worker.is_receiving:
            self.damage.append("it was cut off")
        return not worker.lost

    async def _finish_message(self) -> None:
        """Waits for the end of the SysEx that is coming in, unless cancelled."""
        worker, count = self._connection.worker, len(self.pieces)
        with suppress(asyncio.CancelledError):
            while worker.is_receiving and len(self.pieces) == count and not worker.lost:
                self._report(STOPPING)
                await asyncio.sleep(_POLL)
        if worker.is_receiving:
            is_cut = len(self.pieces) == count
            self.damage.append("it was cut off" if is_cut else "the recording was stopped in mid-dump")

    def _is_over(self, wait: float) -> bool:
        return bool(wait) and self._heard_at is not None and self._clock() >= self._heard_at + wait

    def _hear(self, traffic: Traffic) -> None:
        data = traffic.data
        # An end with no start is what a recording that began too late hears first.
        if traffic.direction == "in" and (is_sysex(data) or data.endswith(b"\xf7")):
            self._heard_at = self._clock()
            self._size += len(data)
            self.pieces.append(data)
            if problem := traffic.damage:
                self.damage.append(problem)
                return
            self.messages.append(data)
            if has_wrong_checksum(data):
                self.damage.append(f"message {len(self.messages):,} has a wrong checksum")

    def _report(self, text: str) -> None:
        if size := self._size + self._connection.worker.bytes_receiving:
            detail = f"{counted(len(self.messages), 'message')}, {counted(size, 'byte')}"
            damaged = f", {len(self.damage):,} damaged" if self.damage else ""
            self._show(Progress(text, size, detail=detail + damaged))
