"""Real python-rtmidi ports, with the other end in another process."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

from patchdesk.errors import PortError
from patchdesk.midi.packet import USB_SPEED, Packet, Verdict
from patchdesk.midi.ports.discovery import list_ports, open_port, open_served, raw_device_for
from patchdesk.midi.ports.raw import device_behind
from patchdesk.midi.worker import Worker
from support.jack import jack_server  # noqa: F401
from support.ports import eventually, read_bytes

NOTE = b"\x90\x3c\x40"
MIRROR = """
import select, sys
from patchdesk.midi.framer import Framer
from patchdesk.midi.ports.discovery import open_served
port, framer = open_served(None, sys.argv[1]), Framer()
print(flush=True)
while not select.select([sys.stdin], [], [], 0.002)[0]:
    for message in framer.feed(port.read()):
        port.write(message)
port.close()
"""


@pytest.fixture(
    params=[pytest.param("JACK", marks=pytest.mark.jack), pytest.param("ALSA", marks=pytest.mark.alsa)]
)
def system(request):
    if request.param == "JACK":
        request.getfixturevalue("jack_server")
    return request.param


@contextmanager
def mirror(name):
    """Another process with a virtual port that sends everything back."""
    command = [sys.executable, "-c", MIRROR, name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield


def sysex(size):
    return b"\xf0" + bytes(at % 128 for at in range(size - 2)) + b"\xf7"


def test_listing_makes_no_noise_whatever_systems_there_are(capfd):
    list_ports()
    assert capfd.readouterr() == ("", "")


def test_a_virtual_port_is_one_pair_that_carries_the_longest_message(system):
    with mirror("Mirror SH-01"), closing(open_port("mirror")) as port:
        names = [
            pair.name for pair in list_ports().pairs if pair.system == system and pair.input and pair.output
        ]
        assert port.name == "Mirror SH-01"
        assert names.count(port.name) == 1
        assert not any("patchdesk" in pair.name.lower() for pair in list_ports().pairs)
        for message in (NOTE, b"\xf8", sysex(port.longest)):
            port.write(message)
            assert read_bytes(port, len(message)) == message
        with pytest.raises(PortError, match="at most"):
            port.write(sysex(port.longest + 1))


def test_an_unplugged_port_stays_dead_and_its_name_opens_the_new_one(system):
    with mirror("Mirror"):
        old = open_port("Mirror")
        assert old.present()
    with closing(old), closing(open_served(None, "Takes the old numbers")):
        eventually(lambda: not old.present())
        with mirror("Mirror"), closing(open_port(old.name)) as new:
            assert not old.present()
            new.write(NOTE)
            assert read_bytes(new, 3) == NOTE


def test_identical_units_are_separate_and_an_input_can_be_picked_by_hand(system):
    with (
        closing(open_served(None, "Twin")) as first,
        closing(open_served(None, "Twin")) as second,
        closing(open_port("Twin", "Twin #2")) as port,
        closing(open_port("Twin #2", listen_only=True)) as listener,
    ):
        port.write(NOTE)
        assert read_bytes(first, 3) == NOTE
        second.write(b"\xfa")
        assert read_bytes(port, 1) == read_bytes(listener, 1) == b"\xfa"
        assert second.read() == b""


@pytest.mark.jack
def test_a_stopped_jack_server_loses_the_port_without_a_hang_or_a_crash(request):
    server = request.getfixturevalue("jack_server")
    with closing(open_served(None, "Synth")), closing(open_port("Synth")) as port:
        server.terminate()
        server.wait()
        eventually(lambda: not port.present())
        assert not any(pair.system == "JACK" for pair in list_ports().pairs)
        with pytest.raises(PortError, match="JACK server has stopped"):
            port.write(NOTE)
    assert "has stopped" not in "".join(list_ports().problems)


@pytest.mark.jack
def test_a_crash_of_libjack_loses_only_its_port(request, monkeypatch):
    request.getfixturevalue("jack_server")
    started, start = [], subprocess.Popen
    with mirror("Mirror"):
        monkeypatch.setattr(
            subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
        )
        with closing(open_port("Mirror")) as port:
            assert port.present()
            for relay in started:
                relay.kill()
            eventually(lambda: not port.present())
            with pytest.raises(PortError, match="Cannot send to Mirror"):
                eventually(lambda: port.write(NOTE))


@pytest.mark.jack
def test_a_frozen_jack_server_loses_the_port_and_opens_no_other(request):
    server = request.getfixturevalue("jack_server")
    with closing(open_served(None, "Synth")), closing(open_port("Synth")) as port:
        server.send_signal(signal.SIGSTOP)
        try:
            os.waitpid(server.pid, os.WUNTRACED)
            # A cycle that has begun may still take one, and the next fills RtMidi's buffer.
            for _ in range(3):
                port.write(sysex(port.longest))
            with pytest.raises(PortError, match="Cannot open Synth"):
                open_port("Synth")
            eventually(lambda: not port.present())
        finally:
            server.send_signal(signal.SIGCONT)


@pytest.mark.jack
def test_a_verbose_jack_server_s_log_is_neither_printed_nor_taken_for_midi(request, monkeypatch):
    start = subprocess.Popen

    def start_verbose(command, **options):
        return start(["jackd", "-v", *command[1:]] if command[0] == "jackd" else command, **options)

    monkeypatch.setattr(subprocess, "Popen", start_verbose)
    request.getfixturevalue("jack_server")
    listing = "from patchdesk.midi.ports.discovery import list_ports; list_ports()"
    assert subprocess.check_output([sys.executable, "-c", listing]) == b""
    with mirror("Mirror"), closing(open_port("Mirror")) as port:
        port.write(NOTE)
        assert read_bytes(port, 3) == NOTE


def test_what_is_written_just_before_closing_arrives(system):
    with closing(open_served(None, "Synth")) as synth:
        with closing(open_port("Synth")) as port:
            port.write(NOTE)
        assert read_bytes(synth, 3) == NOTE


@pytest.mark.alsa
def test_a_port_back_under_a_new_number_is_dead_even_if_nobody_saw_it_leave():
    with closing(open_served(None, "Synth")):
        port = open_port("Synth")
    with closing(port), closing(open_served(None, "Other")), closing(open_served(None, "Synth")):
        assert not port.present()


@pytest.mark.alsa
def test_opening_and_closing_leak_no_clients():
    for _ in range(35):
        open_port("Midi Through").close()
    assert list_ports().problems == ()


@pytest.mark.alsa
def test_the_longest_message_reaches_a_card_whole():
    assert "raw:/dev/snd/midiC0D0" in [pair.name for pair in list_ports().pairs if pair.system == "raw"]
    with closing(open_port("raw:/dev/snd/midiC0D0")) as cable, closing(open_port("VirMIDI 0-0")) as port:
        port.write(sysex(port.longest))
        assert read_bytes(cable, port.longest) == sysex(port.longest)


@pytest.mark.alsa
def test_software_and_virtual_cards_have_no_raw_way_round():
    assert [raw_device_for(name) for name in ("Midi Through", "VirMIDI 0-0", "Nothing")] == [None] * 3
    assert device_behind("Card:Card MIDI 1 16:0") == "raw:/dev/snd/midiC0D0"


@pytest.mark.alsa
def test_a_raw_device_in_use_is_busy_and_not_swapped_for_its_next_cable():
    with closing(open_port("raw:/dev/snd/midiC0D0")), pytest.raises(PortError, match="another program"):
        open_port("raw:/dev/snd/midiC0D0")


@pytest.fixture
def cables():
    links = [("16:0", "17:0"), ("17:0", "16:0")]
    for link in links:
        subprocess.run(["aconnect", *link], check=True)
    yield "raw:/dev/snd/midiC0D0", "raw:/dev/snd/midiC0D1"
    for link in links:
        subprocess.run(["aconnect", "-d", *link], check=True)


@pytest.mark.alsa
@pytest.mark.realtime
async def test_a_long_sysex_crosses_raw_devices_both_ways_with_clock_inside(cables):
    dump, replies, clocks = sysex(28_000), [], []
    desk, synth = (Worker(open_port(name), USB_SPEED / 3) for name in cables)
    synth.listen(
        lambda traffic: traffic.direction == "in" and synth.send(Packet((traffic.data[:-1] + b"\0\xf7",)))
    )
    synth.start()

    async def run_clock():
        while True:
            synth.port.write(b"\xf8")
            await asyncio.sleep(0.02)

    def accept(traffic):
        (clocks if traffic.data == b"\xf8" else replies).append(traffic.data)
        return Verdict.DONE if replies else Verdict.IGNORE

    clock = asyncio.create_task(run_clock())
    await desk.request(Packet((dump,)), accept, timeout=10, retries=0)
    clock.cancel()
    await asyncio.gather(desk.close(), synth.close())
    assert replies == [dump[:-1] + b"\0\xf7"]
    assert clocks


def test_messages_that_are_read_together_keep_the_times_between_them(system):
    with mirror("Timer"), closing(open_port("Timer")) as port:
        for _ in range(2):
            port.write(NOTE)
            time.sleep(1)
        pieces = []
        eventually(lambda: pieces.extend(port.read_timed()) or len(pieces) == 2)
    assert pieces[1][1] - pieces[0][1] == pytest.approx(1, abs=0.5)
