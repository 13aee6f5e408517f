"""The installed commands against peers that share no code or device file with them."""

import json
import signal
import subprocess
from pathlib import Path

import mido
import mido.sockets

from support.patch_files import dump
from support.peers import listening
from support.ports import eventually
from support.terminal import PROGRAM, command, environment, output_of, simulator, terminal

CUTOFF_AT = 0x10 << 21 | 0x01 << 7 | 0x0C


class ManualsGaia:
    """An SH-01 with device ID 19, as its MIDI implementation has it: bytes at addresses, and no more."""

    HEADER = bytes.fromhex("F0 41 12 00 00 41")

    def __init__(self):
        self.memory = {CUTOFF_AT: 33}
        self._out = b""

    def receive(self, message, now):
        if message in (bytes.fromhex("F0 7E 7F 06 01 F7"), bytes.fromhex("F0 7E 12 06 01 F7")):
            self._out += bytes.fromhex("F0 7E 12 06 02 41 41 02 00 00 00 03 00 00 F7")
        elif message.startswith(self.HEADER) and sum(message[7:-1]) % 128 == 0:
            address, rest = self._number(message[7:11]), message[11:-2]
            if message[6] == 0x12:
                self.memory.update(enumerate(rest, address))
            else:
                data = bytes(self.memory.get(address + at, 0) for at in range(self._number(rest)))
                body = message[7:11] + data
                self._out += self.HEADER + b"\x12" + body + bytes([-sum(body) % 128, 0xF7])

    def transmit(self, now):
        out, self._out = self._out, b""
        return out

    def _number(self, digits):
        return sum(digit << 7 * place for place, digit in enumerate(reversed(digits)))


def test_an_instrument_written_from_the_manual_is_detected_read_and_set():
    with listening(ManualsGaia()) as gaia:
        (found,) = json.loads(output_of("detect", "--port", gaia.port, "--json"))
        assert (found["device"], found["device_id"]) == ("sh01", 19)
        assert output_of("get", "sh01", "tone1.filter.cutoff") == "tone1.filter.cutoff = 33\n"
        output_of("set", "sh01", "tone1.filter.cutoff=92", "tone1.osc.wave=super-saw")
        eventually(lambda: gaia.peer.memory == {CUTOFF_AT: 92, CUTOFF_AT - 12: 6})


def test_mido_talks_to_a_simulator_and_hears_its_panel():
    with simulator("krome", "--device-id", "5") as krome:
        _, host, port = krome.port.split(":")
        assert host == "127.0.0.1"
        with mido.sockets.connect(host, int(port)) as client:

            def next_of(type):
                return eventually(lambda: (one := client.poll()) and one.type == type and one)

            client.send(mido.Message("sysex", data=[0x7E, 0x7F, 6, 1]))
            assert next_of("sysex").data[:5] == (0x7E, 4, 6, 2, 0x42)
            krome.press("play C4")
            assert next_of("note_on").bytes()[:2] == [0x94, 60]


def test_every_byte_that_is_sent_is_with_mido_when_the_command_ends():
    messages = dump("sh201")
    Path("patch.syx").write_bytes(b"".join(messages))
    with mido.sockets.PortServer("127.0.0.1", 0) as server:
        output_of("send", "patch.syx", "--port", f"tcp:127.0.0.1:{server._socket.getsockname()[1]}")
        with server.accept() as client:
            assert [bytes(client.receive().bytes()) for _ in messages] == messages


def test_the_monitor_prints_each_line_at_once_and_ends_cleanly_on_ctrl_c():
    with mido.sockets.PortServer("127.0.0.1", 0) as server:
        words = [PROGRAM, "monitor", "--json", "--port", f"tcp:127.0.0.1:{server._socket.getsockname()[1]}"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(words, env=environment(), **pipes) as monitor, server.accept() as client:
            client.send(mido.Message("note_on", note=60))
            assert json.loads(monitor.stdout.readline())["hex"] == "90 3C 40"
            monitor.send_signal(signal.SIGINT)
            assert (monitor.wait(), b"Traceback" in monitor.stderr.read()) == (0, False)


def test_a_question_waits_for_the_keyboard_and_ctrl_c_sends_nothing():
    Path("patch.syx").write_bytes(b"".join(dump("gt5")))
    with listening(ManualsGaia()) as bystander:
        assert command("push", "patch.syx", "--port", bystander.port).returncode == 1
        for keys, status in ((["ctrl+c"], 1), (["y", "enter"], 0)):
            with terminal("push", "patch.syx", "--port", bystander.port) as shell:
                shell.wait_for("BULK LOAD", "[y/N]")
                assert bystander.heard == []
                shell.press(*keys)
                assert shell.wait_for_exit() == status
                assert "Traceback" not in shell.text
        eventually(lambda: len(bystander.heard) >= 6)
