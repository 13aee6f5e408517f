"""Finds instruments by asking every port at once who is there."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.desk.connection.pool import Connections
from patchdesk.errors import PortError
from patchdesk.midi.packet import Packet, Traffic
from patchdesk.midi.ports.discovery import NO_PORTS
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.protocols.standard.universal import describe_universal, identity_request, parse_identity
from patchdesk.words import listed

ANSWER_TIME = 0.5
# A V-Piano Grand does not list the broadcast ID, so Roland's factory ID is asked too.
_REQUESTS = Packet((identity_request(), identity_request(0x10)), gap=0.02)


@dataclass(frozen=True)
class Found:
    """An instrument that answered an identity request. `device` is None for an unknown model."""

    port: str
    device: Device | None
    device_id: int
    """As the panel shows it."""
    name: str


class Detection(NamedTuple):
    """The result of a search: who answered, the ports that were asked, and what went wrong."""

    found: list[Found]
    asked: list[str]
    problems: list[str]

    @property
    def advice(self) -> str:
        """Why nobody answered, and what to try."""
        if self.asked:
            silent = f"No instrument answered on {listed(self.asked, most=3)}."
            return " ".join([silent, "Is it on, with both its MIDI IN and OUT connected?", *self.problems])
        return " ".join(self.problems) or NO_PORTS


async def detect(connections: Connections, catalogue: Catalogue, ports: Collection[str] = ()) -> Detection:
    """Sends an identity request to these ports, or to all two-way ports, and collects the answers."""
    detection = Detection([], [], [])
    if not ports:
        listing = await connections.listing()
        detection.problems.extend(listing.problems)
        ports = [pair.name for pair in listing.pairs if pair.output and pair.name in listing.inputs]
    await asyncio.gather(*(_ask(connections, catalogue, port, detection) for port in ports))
    detection.found.sort(key=lambda found: (found.port, found.device_id))
    return detection


async def _ask(connections: Connections, catalogue: Catalogue, port: str, detection: Detection) -> None:
    def hear(traffic: Traffic) -> None:
        if traffic.direction == "out":
            return
        if traffic.damage:
            problem = f"A reply on {port} came damaged: test the interface with `patchdesk loopback`."
            if traffic.data[:1] == b"\xf0" and problem not in detection.problems:
                detection.problems.append(problem)
        elif identity := parse_identity(traffic.data):
            device = catalogue.identified(identity.code)
            name = device.name if device else describe_universal(traffic.data)
            found = Found(connection.name, device, identity.device_id + 1, name)
            if found not in detection.found:
                detection.found.append(found)

    try:
        connection = await connections.open(port)
    except PortError as error:
        detection.problems.append(str(error))
        return
    detection.asked.append(connection.name)
    try:
        with connection.listening(hear):
            await connection.worker.send(_REQUESTS)
            await asyncio.sleep(ANSWER_TIME)
    finally:
        await connections.release(connection)
