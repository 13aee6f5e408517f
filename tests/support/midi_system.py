"""Make-believe ports in place of the machine's own, with a record of their traffic."""

from abc import ABC, abstractmethod

from patchdesk.desk.connection.pool import Connections
from patchdesk.errors import PortError
from patchdesk.midi.framer import FIRST_REAL_TIME
from patchdesk.midi.ports.discovery import PortList, PortPair
from patchdesk.midi.ports.in_process import PeerPort
from patchdesk.simulators import panel


class MidiSystem(ABC):
    def __init__(self):
        self.simulators = {}
        self.ports = {}
        """By name: a function that opens the port. Delete one to pull its cable."""
        self.raw_devices = {}
        """For a port: the name of the port that stands for its raw device."""
        self.problems = []
        """Why the make-believe MIDI system does not work."""
        self.traffic = []
        """Without clock and sensing."""

    @abstractmethod
    def now(self):
        """The virtual time."""

    def attach(self, name, peer, wrap=lambda port: port, at_opening=lambda: None):
        """Makes a port with `peer` at its other end."""

        def open():
            at_opening()
            port = PeerPort(name, peer, self.now)
            port.present = lambda: self.ports.get(name) is open
            return wrap(port)

        self.ports[name] = open

    def press(self, port, command):
        self.simulators[port].now = self.now()
        panel.press(self.simulators[port], command)

    def sent(self, since=0):
        return [one.data for one in self.traffic[since:] if one.direction == "out"]

    def connections(self, opened):
        def watch(connection):
            connection.worker.listen(self._record)
            opened(connection)

        return Connections(watch, self._listing, self._open, self.raw_devices.get)

    def _record(self, traffic):
        if traffic.data[0] < FIRST_REAL_TIME:
            self.traffic.append(traffic)

    def _listing(self):
        names = [name for name in self.ports if name not in self.raw_devices.values()]
        return PortList(tuple(PortPair(name, name, name, "test") for name in names), tuple(self.problems))

    def _open(self, name, input_name=None, *, listen_only=False):
        if name not in self.ports:
            raise PortError(f'No MIDI port is called "{name}".')
        return self.ports[name]()
