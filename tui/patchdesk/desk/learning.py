"""Finds the knob that the user is turning, among all that the ports carry."""

import asyncio
from typing import TYPE_CHECKING, NamedTuple

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import PortError
from patchdesk.protocols.remote import Motion, recognised

if TYPE_CHECKING:
    from patchdesk.desk.connections import Connection

# Only this much of the past counts, so that stray messages do not add up to a knob.
MEMORY = 3.0
# Once something looks like a knob, it is listened to for this long before its sort is decided.
LISTEN_FOR = 0.6
# Bound knobs move nothing while another is learnt, so that must not go on for ever.
PATIENCE = 30.0
_BANK_SELECT = (0, 32)


class _Heard(NamedTuple):
    time: float
    port: str
    motion: Motion


class KnobFinder:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._heard: list[_Heard] = []
        self._clock = asyncio.get_running_loop().time

    def hear(self, connection: "Connection", message: bytes, motions: list[Motion]) -> None:
        port = connection.input or connection.name
        if message[0] >> 4 == 0xC:
            # Some faders are CC 0, so only the program change tells that it was a bank select.
            self._heard = [
                one for one in self._heard if one.port != port or one.motion.number not in _BANK_SELECT
            ]
        elif not self._is_panel_edit(connection, message):
            self._heard += [_Heard(self._clock(), port, motion) for motion in motions]

    async def knob(self) -> tuple[str, Motion]:
        """Returns, with its port, once one has been turned."""
        deadline = self._clock() + PATIENCE
        while self._clock() < deadline:
            is_in_sight = self._busiest() is not None
            await asyncio.sleep(LISTEN_FOR if is_in_sight else 0.1)
            if is_in_sight and (found := self._busiest()):
                return found
        raise PortError("No knob was heard, so none was bound. `patchdesk monitor` shows what yours sends.")

    def _is_panel_edit(self, connection: "Connection", message: bytes) -> bool:
        """The instrument's own knobs already move something on it."""
        link = self.instrument.link
        return (
            link is not None
            and link.connection is connection
            and message[0] == 0xB0 | link.unit.channel
            and message[1] in link.device.knobs
        )

    def _busiest(self) -> tuple[str, Motion] | None:
        """A knob of the instrument itself counts only while no other port has one."""
        self._heard = [one for one in self._heard if one.time > self._clock() - MEMORY]
        link, candidates = self.instrument.link, []
        for port in dict.fromkeys(one.port for one in self._heard):
            motions = [one.motion for one in self._heard if one.port == port]
            if knob := recognised(motions):
                is_other = link is None or port != (link.connection.input or link.connection.name)
                candidates.append(((is_other, sum(one.knob == knob.knob for one in motions)), (port, knob)))
        return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None
