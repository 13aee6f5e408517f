"""Ports that behave, and misbehave, on purpose."""

import asyncio
import time

from patchdesk.errors import PortError
from patchdesk.midi.framer import FIRST_REAL_TIME, Broken, Framer


class RecordingPort:
    """Keeps what is written, with the loop's time. `answer(message)` may return bytes to send back."""

    def __init__(self, name="Test Port", *, longest=None, streams=False, answer=None):
        self.name = name
        self.longest = longest
        self.streams = streams
        self.answer = answer
        self.times = []
        self.written = []
        self.reads = []
        self.plugged = True
        self.closed = False
        self._incoming = bytearray()
        self._framer = Framer()

    def arrive(self, data, after=0.0):
        if after:
            asyncio.get_running_loop().call_later(after, self.arrive, data)
        else:
            self._incoming += data

    def read(self):
        self.reads.append(asyncio.get_running_loop().time())
        data = bytes(self._incoming)
        self._incoming.clear()
        return data

    def write(self, data):
        self.times.append(asyncio.get_running_loop().time())
        self.written.append(data)
        for message in self._framer.feed(data):
            if self.answer and isinstance(message, bytes):
                self.arrive(self.answer(message) or b"")

    def present(self):
        return self.plugged and not self.closed

    def close(self):
        self.closed = True


class SilentPort(RecordingPort):
    """Nothing is at the other end."""


class LoopingPort(RecordingPort):
    """Its output is wired to its input."""

    def write(self, data):
        self.arrive(data)
        super().write(data)


class RaisingPort(RecordingPort):
    """Takes `writes` writes, and fails at the next. With `reads_fail`, reading fails from the start."""

    def __init__(self, name="Test Port", *, writes=0, reads_fail=False, **options):
        super().__init__(name, **options)
        self._writes = writes
        self._reads_fail = reads_fail

    def read(self):
        if self._reads_fail:
            raise PortError(f"{self.name} failed. Is it plugged in?")
        return super().read()

    def write(self, data):
        if len(self.written) >= self._writes:
            raise PortError(f"{self.name} failed. Is it plugged in?")
        super().write(data)


def garble(message):
    """Flips a bit of the last data byte, which in a Roland message is the checksum."""
    at = len(message) - (2 if message[-1] == 0xF7 else 1)
    return message[:at] + bytes([message[at] ^ 1]) + message[at + 1 :]


def lose(message):
    return b""


def cut_off(message):
    return message[: len(message) // 2]


def hollow(message):
    """What some cheap USB cables make of a SysEx."""
    return b"\xf0\xf7" if message[0] == 0xF0 else message


class FaultyPort:
    """Wraps a port, and does `damage` to every nth message that comes in. Clock and sensing pass."""

    def __init__(self, port, damage=garble, every=1):
        self.port = port
        self.damage = damage
        self.every = every
        self.damaged = 0
        self._count = 0
        self._framer = Framer()

    def __getattr__(self, name):
        return getattr(self.port, name)

    def read(self):
        return b"".join(map(self._pass, self._framer.feed(self.port.read())))

    def _pass(self, message):
        if isinstance(message, Broken):
            return message.data
        if message[0] >= FIRST_REAL_TIME:
            return message
        self._count += 1
        if self._count % self.every:
            return message
        self.damaged += 1
        return self.damage(message)


class FaultyOutput:
    """Wraps a port, and does `damage` to every nth message that goes out."""

    streams = False

    def __init__(self, port, damage, every):
        self.port = port
        self.damage = damage
        self.every = every
        self.damaged = 0
        self._count = 0

    def __getattr__(self, name):
        return getattr(self.port, name)

    def write(self, message):
        self._count += 1
        if self._count % self.every == 0:
            self.damaged += 1
            message = self.damage(message)
        self.port.write(message)


def eventually(check, seconds=20):
    """Waits on the real clock for `check()` to give something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
    return result


def read_bytes(port, count):
    """Reads a real port until at least `count` bytes have come."""
    data = bytearray()
    eventually(lambda: data.extend(port.read()) or len(data) >= count)
    return bytes(data)
