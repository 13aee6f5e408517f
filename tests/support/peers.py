"""The other end of a loopback TCP port, on a thread of the test, where all that it hears can be seen."""

import select
import socket
import threading
import time
from contextlib import contextmanager, suppress

import mido

from patchdesk.midi.packet import USB_SPEED
from patchdesk.simulators import panel
from support.rig import CATALOGUE


class Listener:
    """`peer` has a simulator's `receive(data, now)` and `transmit(now)`. mido frames what is heard."""

    def __init__(self, peer):
        self.peer = peer
        self.heard = []
        self.is_done = False
        self._server = socket.create_server(("127.0.0.1", 0))
        self._clients = {}
        self.port = f"tcp:127.0.0.1:{self._server.getsockname()[1]}"

    def value(self, id):
        """A simulator's stored number."""
        return self.peer.setting(id)

    def serve(self):
        while not self.is_done:
            for ready in select.select([self._server, *self._clients], [], [], 0.005)[0]:
                if ready is self._server:
                    self._clients[ready.accept()[0]] = mido.Parser()
                else:
                    self._hear(ready)
            if out := self.peer.transmit(time.monotonic()):
                for client in self._clients:
                    with suppress(OSError):
                        client.sendall(out)
        for one in (self._server, *self._clients):
            one.close()

    def _hear(self, client):
        data = b""
        with suppress(ConnectionError):
            data = client.recv(1 << 16)
        self._clients[client].feed(data)
        for message in self._clients[client]:
            self.peer.receive(bytes(message.bytes()), time.monotonic())
            self.heard.append(bytes(message.bytes()))
        if not data:
            del self._clients[client]
            client.close()


@contextmanager
def listening(peer):
    listener = Listener(peer)
    thread = threading.Thread(target=listener.serve)
    thread.start()
    try:
        yield listener
    finally:
        listener.is_done = True
        thread.join()


def simulated(device, speed=USB_SPEED):
    return listening(panel.simulate(CATALOGUE[device], speed))
