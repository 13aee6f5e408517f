"""Passes what is played on another keyboard to the instrument on show."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import playing
from patchdesk.midi.packet import Traffic

if TYPE_CHECKING:
    from patchdesk.desk.connections import Connection
    from patchdesk.desk.desk import Desk

_SENSING = 0xFE
# The MIDI standard lets a keyboard that sends active sensing be silent for 300 ms. The rest is for jitter.
UNPLUGGED_AFTER = 0.6


class Thru:
    def __init__(self, desk: "Desk") -> None:
        self.port = desk.context.settings.thru
        self._desk = desk
        self._watchdog: asyncio.TimerHandle | None = None

    def watch(self, connection: "Connection") -> None:
        connection.worker.listen(partial(self._hear, connection))
        connection.worker.on_lost(partial(self._lost, connection))

    async def choose(self, port: str) -> str:
        """An empty name is no keyboard. The choice is remembered."""
        self.port = port
        self._let_go()
        await self._desk.inputs.update()
        await self._desk.context.remember([], thru=port or None)
        if not port:
            return "No notes are passed on."
        if problem := self._desk.inputs.problems.get(port):
            return f"{problem} Its notes are passed on as soon as it opens."
        return f"Notes from {port} play the instrument on show."

    def _is_keyboard(self, connection: "Connection") -> bool:
        """An instrument's own keys already play it."""
        link = self._desk.current.link if self._desk.current else None
        if (
            not self.port
            or link is None
            or connection.name == (link.connection.input or link.connection.name)
        ):
            return False
        return self.port in self._desk.inputs.names_of(connection)

    def _hear(self, connection: "Connection", traffic: Traffic) -> None:
        instrument, status = self._desk.current, traffic.data[0]
        if traffic.direction == "out" or instrument is None or not self._is_keyboard(connection):
            return
        if self._watchdog or status == _SENSING:
            # A cable that is pulled from an interface leaves its port in place. Only the silence tells.
            self._stop_watchdog()
            self._watchdog = asyncio.get_running_loop().call_later(UNPLUGGED_AFTER, self._let_go)
        if status < 0xF0 and not (traffic.problem or traffic.echo):
            playing.pass_on(instrument, traffic.data)

    def _lost(self, connection: "Connection", reason: str) -> None:
        if self._is_keyboard(connection):
            self._let_go()

    def _let_go(self) -> None:
        self._stop_watchdog()
        if self._desk.current:
            playing.release_all(self._desk.current)

    def _stop_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
            self._watchdog = None
