"""A program in a pseudo-terminal and simulated instruments on loopback TCP, all served by one loop."""

import fcntl
import os
import pty
import select
import socket
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyte

from patchdesk.midi.packet import CABLE_SPEED, USB_SPEED
from patchdesk.model.catalogue import Catalogue
from patchdesk.simulators.panel import simulate

PROGRAM = str(Path(sys.executable).with_name("patchdesk"))
BARE, TABLE, RING = (
    (sys.executable, str(Path(__file__).with_name(f"{name}_app.py"))) for name in ("bare", "table", "ring")
)
COLUMNS, LINES = 120, 40
CATALOGUE = Catalogue()
now = time.monotonic


class Peer:
    def __init__(self, device: str, speed: str = "usb") -> None:
        self.device, self.speed = device, speed
        self.simulator = simulate(CATALOGUE[device], CABLE_SPEED if speed == "cable" else USB_SPEED)
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port = f"tcp:127.0.0.1:{self.server.getsockname()[1]}"
        self.client: socket.socket | None = None
        self.heard: list[tuple[float, bytes]] = []
        self.waiting = bytearray()
        """Bytes to send as fast as they are taken."""
        self.last_sent = 0.0

    def serve(self, ready: list) -> None:
        if self.server in ready:
            self.client = self.server.accept()[0]
            self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.client.setblocking(False)
        try:
            self._exchange(ready)
        except ConnectionError:
            self.client = None

    def _exchange(self, ready: list) -> None:
        if self.client in ready:
            if not (data := self.client.recv(1 << 16)):
                raise ConnectionResetError
            self.heard.append((now(), data))
            self.simulator.receive(data, now())
        out = self.simulator.transmit(now())
        if out.strip(b"\xf8\xfe"):
            self.last_sent = now()
        self.waiting += out
        if self.client and self.waiting:
            with suppress(BlockingIOError):
                del self.waiting[: self.client.send(self.waiting[: 1 << 16])]


class Stand:
    def __init__(self, words: tuple[str, ...], peers: tuple[Peer, ...], home: Path) -> None:
        self.peers, self.output = peers, bytearray()
        self._screen, self._fed, self._text = pyte.Screen(COLUMNS, LINES), 0, ""
        self._stream = pyte.ByteStream(self._screen)
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", LINES, COLUMNS, 0, 0))
        env = {"HOME": str(home), "TERM": "xterm-256color", "COLORTERM": "truecolor", "LC_ALL": "C.UTF-8"}
        self.started = now()
        self.process = subprocess.Popen(
            words, stdin=slave, stdout=slave, stderr=slave, env=env, cwd=home, start_new_session=True
        )
        os.close(slave)

    def type(self, text: str) -> float:
        at = now()
        os.write(self._master, text.encode())
        return at

    def until(self, check: Callable[[], object], patience: float = 300) -> float:
        deadline = now() + patience
        while not check():
            if now() > deadline:
                raise TimeoutError(f"The screen shows:\n{self.text}")
            self._step()
        return now()

    def until_written(self, word: str) -> float:
        """For timing a first screen, as it spends no time on emulating a terminal."""
        return self.until(lambda: word.encode() in self.output, 60)

    def until_shown(self, text: str) -> None:
        self.until(lambda: text in self.text, 60)

    def bytes_for(self, keys: str) -> int:
        """Types the keys, and counts the output until there has been none for a second."""
        start = written = len(self.output)
        self.type(keys)
        self.until(lambda: len(self.output) > start, 10)
        while written < len(self.output):
            written = len(self.output)
            self.wait(1)
        return written - start

    @property
    def text(self) -> str:
        """What a terminal would show. The output, being only what changed, may lack its words."""
        if fresh := bytes(self.output[self._fed :]):
            self._fed += len(fresh)
            self._stream.feed(fresh)
            self._text = "\n".join(self._screen.display)
        return self._text

    def wait(self, seconds: float) -> None:
        end = now() + seconds
        self.until(lambda: now() >= end)

    def settle(self) -> None:
        """Until the desk is on the screen, and nothing has been asked or answered for a while."""
        self.until_written("help")
        start = now()
        self.until(lambda: now() - max([start, *(peer.last_sent for peer in self.peers)]) > 2)

    @property
    def megabytes(self) -> float:
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    @property
    def processor_seconds(self) -> float:
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self._master)

    def _step(self) -> None:
        sockets = [one for peer in self.peers for one in (peer.server, peer.client) if one]
        ready = select.select([self._master, *sockets], [], [], 0.001)[0]
        for peer in self.peers:
            peer.serve(ready)
        if self._master in ready:
            with suppress(OSError):
                self.output += os.read(self._master, 1 << 16)


@contextmanager
def running(*words: str, peers: tuple[Peer, ...] = (), settings: str = "") -> Iterator[Stand]:
    """In a new home folder, whose settings have the peers as instruments."""
    with tempfile.TemporaryDirectory(prefix="patchdesk-") as home:
        file = Path(home, ".config/patchdesk/settings.toml")
        file.parent.mkdir(parents=True)
        tables = [
            f'[instruments.{peer.device}]\ndevice = "{peer.device}"\n'
            f'port = "{peer.port}"\nspeed = "{peer.speed}"'
            for peer in peers
        ]
        file.write_text("\n".join([settings, *tables]))
        stand = Stand(words, peers, Path(home))
        try:
            yield stand
        finally:
            stand.close()
