"""Listens to ports for the `monitor` command."""

import asyncio
from collections.abc import Callable, Sequence

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.desk import Desk
from patchdesk.desk.monitor.line import LogLine
from patchdesk.errors import PortError
from patchdesk.model.device import Device
from patchdesk.words import listed


async def listen_to(desk: Desk, ports: Sequence[str], device: Device | None = None) -> list[Connection]:
    """Opens these inputs for the monitor, or all that can be opened."""
    connections, problems = [], []
    names = list(ports)
    if not ports:
        listing = await desk.connections.listing()
        names, problems = listing.inputs, list(listing.problems)
    owners = {unit.port: unit.device for unit in desk.context.settings.instruments.values()}
    for name in names:
        try:
            connection = await desk.connections.open(name, device=device, listen_only=True)
        except PortError as error:
            if ports:
                raise
            problems.append(str(error))
            continue
        owner = owners.get(connection.name)
        connection.assume_device(device or (desk.context.catalogue[owner] if owner else None))
        connections.append(connection)
    if not connections:
        raise PortError(f"There is no MIDI input to listen to. {' '.join(problems)}")
    for problem in problems:
        desk.context.user.tell(problem, is_error=True)
    return connections


async def watch(
    desk: Desk,
    ports: Sequence[str],
    device: Device | None,
    show: Callable[[LogLine], bool],
    flush: Callable[[], None],
) -> None:
    """Passes each new line to `show`, until that returns True or every port is lost."""
    arrived: list[LogLine] = []
    desk.monitor.listen(lambda line: arrived.append(line) if line else None)
    desk.connections.set_timing(True)
    connections = await listen_to(desk, ports, device)
    desk.context.user.tell(f"Listening to {listed(one.name for one in connections)}. Ctrl+C stops.")

    def shown() -> bool:
        enough = any(map(show, arrived))
        arrived.clear()
        flush()
        return enough

    try:
        while not shown():
            for connection in [one for one in connections if one.worker.lost]:
                connections.remove(connection)
                if not connections:
                    raise PortError(connection.worker.lost)
                desk.context.user.tell(str(connection.worker.lost), is_error=True)
            await asyncio.sleep(0.02)
    except asyncio.CancelledError:
        shown()
        raise
