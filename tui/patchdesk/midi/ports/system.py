"""Ports of ALSA, JACK, CoreMIDI and Windows."""

import re
from contextlib import ExitStack, closing

from patchdesk.errors import PortError
from patchdesk.midi.ports.clients import CLIENT_NAME, SYSTEMS, Client, Direction, RtMidiClient, rtmidi_systems
from patchdesk.midi.ports.names import Endpoint, SystemDevice, endpoints, paired
from patchdesk.midi.ports.one_thread import OneThreadClient
from patchdesk.midi.ports.port import TimedBytes

_OWN_PORT = re.compile(rf"{CLIENT_NAME}(-\d+)?:")


class SystemPort:
    """A `Port` made of one `Client` for each direction that is open."""

    streams = False

    def __init__(self, name: str, clients: dict[Direction, Client], ends: dict[Direction, Endpoint]) -> None:
        self.name = name
        self.longest = SYSTEMS[clients["out"].system].longest if "out" in clients else None
        self._clients = clients
        self._ends = ends
        self._gone = False

    def read(self) -> bytes:
        return b"".join(data for data, _ in self.read_timed())

    def read_timed(self) -> list[TimedBytes]:
        return self._clients["in"].receive() if "in" in self._clients else []

    def write(self, data: bytes) -> None:
        if "out" not in self._clients:
            raise PortError(f"{self.name} is not open for sending. Connect to it again.")
        if self.longest is not None and len(data) > self.longest:
            raise PortError(f"{self.name} carries messages of {self.longest:,} bytes at most.")
        if error := self._clients["out"].send(data):
            raise PortError(f"Cannot send to {self.name} ({error}). Is it plugged in and switched on?")

    def present(self) -> bool:
        # Unplugging raises nothing, and a port that returns is not connected to us.
        self._gone |= any(client.has_stopped for client in self._clients.values())
        self._gone = self._gone or not all(
            _is_listed(end, self._clients[direction]) for direction, end in self._ends.items()
        )
        return not self._gone

    def close(self) -> None:
        self._gone = True
        while self._clients:
            self._clients.popitem()[1].close()


def find_devices() -> tuple[list[SystemDevice], list[str]]:
    """Returns the devices of every system that works, and why the usual system does not, if it does not."""
    try:
        systems = rtmidi_systems()
    except PortError as error:
        return [], [str(error)]
    ends: dict[Direction, list[Endpoint]] = {"in": [], "out": []}
    problems = {}
    for system in systems:
        try:
            for direction, found in ends.items():
                with closing(_client(system, direction)) as client:
                    found += [end for end in _endpoints(client) if not _OWN_PORT.match(end.native)]
        except PortError as error:
            problems[system] = str(error)
    # Most people have no JACK server, and miss none while another system works.
    if len(problems) < len(systems):
        problems.pop("JACK", None)
    return paired(ends["in"], ends["out"]), list(problems.values())


def open_system(name: str, source: Endpoint | None, destination: Endpoint | None) -> SystemPort:
    """Opens an input and an output as one port. Either may be None."""
    wanted: dict[Direction, Endpoint | None] = {"in": source, "out": destination}
    clients: dict[Direction, Client] = {}
    ends: dict[Direction, Endpoint] = {}
    with ExitStack() as undo:
        for direction, end in wanted.items():
            if end is None:
                continue
            client = clients[direction] = undo.enter_context(closing(_client(end.system, direction)))
            # Indexes shift whenever any program makes a port, so this one is looked up afresh.
            current = next((now for now in _endpoints(client) if now.name == end.name), None)
            if current is None:
                raise PortError(f"{name} is gone. Is it plugged in and switched on?")
            if error := client.open(current, direction):
                raise PortError(f"Cannot open {name} ({error}). If another program is using it, close that.")
            ends[direction] = current
        undo.pop_all()
    return SystemPort(name, clients, ends)


def open_virtual(name: str) -> SystemPort:
    """Makes a pair of ports that other programs can connect to, on the first system that works."""
    problems = []
    for system in rtmidi_systems():
        try:
            return _open_virtual_on(system, name)
        except PortError as error:
            problems.append(str(error))
    raise PortError(
        f"Cannot make a virtual port. {' '.join(problems)} A TCP port, such as tcp:9080, needs none."
    )


def _open_virtual_on(system: str, name: str) -> SystemPort:
    if system == "Windows":
        raise PortError("Windows has no virtual MIDI ports.")
    clients: dict[Direction, Client] = {}
    directions: tuple[Direction, ...] = ("in", "out")
    with ExitStack() as undo:
        for direction in directions:
            # Each direction is a client of its own, and JACK would rename a second one of the same name.
            client_name, port_name = (f"{name} {direction}", direction) if system == "JACK" else (name, name)
            client = clients[direction] = undo.enter_context(closing(_client(system, direction, client_name)))
            if error := client.open(None, port_name):
                raise PortError(f"{system} refused it ({error}).")
        undo.pop_all()
    return SystemPort(name, clients, {})


def _client(system: str, direction: Direction, name: str = CLIENT_NAME) -> Client:
    if system == "CoreMIDI":
        return OneThreadClient(lambda: RtMidiClient(system, direction, name))
    if system != "JACK":
        return RtMidiClient(system, direction, name)
    from patchdesk.midi.ports.jack_relay import JackClient

    return JackClient(direction, name)


def _endpoints(client: Client) -> list[Endpoint]:
    return endpoints(client.system, client.port_names())


def _is_listed(end: Endpoint, client: Client) -> bool:
    # Windows renumbers a port that is still open when another is unplugged.
    if end.system == "Windows":
        return any(now.name == end.name for now in _endpoints(client))
    # A listing is not atomic, and can miss a port while another one comes or goes.
    return end.native in client.port_names() or end.native in client.port_names()
