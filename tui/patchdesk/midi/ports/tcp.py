"""Ports that carry plain MIDI bytes over TCP, as `mido.sockets` does."""

import errno
import re
import socket
from contextlib import suppress

from patchdesk.errors import InputError, PortError
from patchdesk.midi.framer import Broken, Framer
from patchdesk.midi.ports.stream import LARGEST_READ, StreamPort

CONNECT_TIME = 2.0
LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(?:\[?(?P<host>[^\s\[\]]+?)\]?:)?(?P<port>[0-9]{1,5})")


class TcpPort(StreamPort):
    """A `Port` on one TCP connection."""

    def __init__(self, name: str, connection: socket.socket) -> None:
        connection.setblocking(False)
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        super().__init__(name, connection.fileno(), "Is the program at the other end still running?")
        self._connection = connection

    def _receive(self, most: int) -> bytes:
        return self._connection.recv(most)

    def _transmit(self, data: bytearray) -> int:
        return self._connection.send(data)

    def _release(self) -> None:
        # Closing with unread input resets the connection, which can discard our last bytes.
        with suppress(OSError):
            self._connection.recv(16 * LARGEST_READ)
        self._connection.close()


class ListeningPort:
    """A `Port` for any number of TCP clients.

    All get what is written, and their messages are merged whole.
    """

    longest: int | None = None
    streams = True

    def __init__(self, name: str, server: socket.socket) -> None:
        server.setblocking(False)
        self.name = name
        self._server = server
        self._clients: dict[TcpPort, Framer] = {}

    def read(self) -> bytes:
        self._admit()
        found: list[bytes | Broken] = []
        for client, framer in list(self._clients.items()):
            try:
                found += framer.feed(client.read())
            except PortError:
                found += framer.flush()
                client.close()
                del self._clients[client]
        return b"".join(item.data if isinstance(item, Broken) else item for item in found)

    def write(self, data: bytes) -> None:
        self._admit()
        for client in self._clients:
            # A client that has left is dropped by `read`, once its last bytes are in.
            with suppress(PortError):
                client.write(data)

    def present(self) -> bool:
        return self._server.fileno() >= 0

    def close(self) -> None:
        while self._clients:
            self._clients.popitem()[0].close()
        self._server.close()

    def _admit(self) -> None:
        with suppress(OSError):
            while True:
                self._clients[TcpPort(self.name, self._server.accept()[0])] = Framer()


def connect(address: str) -> TcpPort:
    host, port = _parse(address)
    if not host or not port:
        raise _malformed(address)
    name = _name(host, port)
    try:
        return TcpPort(name, socket.create_connection((host, port), CONNECT_TIME))
    except ConnectionRefusedError as error:
        raise PortError(f"{name} refused the connection. Start the program that listens there.") from error
    except (OSError, UnicodeError) as error:
        raise PortError(f"Cannot reach {name} ({_cause(error)}). Check the host and the network.") from error


def listen(address: str) -> ListeningPort:
    host, port = _parse(address)
    host = host or LOOPBACK
    try:
        server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        taken = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
        cause = "another program listens there" if taken else _cause(error)
        raise PortError(f"Cannot listen on {_name(host, port)} ({cause}). Try tcp:0, a free port.") from error
    return ListeningPort(_name(host, server.getsockname()[1]), server)


def _parse(address: str) -> tuple[str | None, int]:
    match = _ADDRESS.fullmatch(address)
    if not match or int(match["port"]) > 0xFFFF:
        raise _malformed(address)
    return match["host"], int(match["port"])


def _malformed(address: str) -> InputError:
    return InputError(f"tcp:{address} is no TCP address. Write tcp:HOST:PORT, such as tcp:localhost:9080.")


def _name(host: str, port: int) -> str:
    return f"tcp:[{host}]:{port}" if ":" in host else f"tcp:{host}:{port}"


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
