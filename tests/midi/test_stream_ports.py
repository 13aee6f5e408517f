import os
import socket
from contextlib import closing

import mido
import mido.sockets
import pytest

from patchdesk.errors import PortError
from patchdesk.midi.ports.discovery import open_port, open_served
from support.ports import eventually, read_bytes

NOTE = b"\x90\x3c\x40"


@pytest.fixture
def terminal():
    """A raw port on a pseudo-terminal, and the far end of it."""
    far, near = os.openpty()
    with closing(open_port(f"raw:{os.ttyname(near)}")) as port, os.fdopen(far, "r+b", buffering=0) as far_end:
        os.close(near)
        yield port, far_end


@pytest.fixture
def server():
    with closing(open_served("tcp:0", "Synth")) as port:
        yield port


def test_every_byte_crosses_a_terminal_unchanged(terminal):
    port, far_end = terminal
    assert port.read() == b""
    far_end.write(bytes(range(256)))
    assert read_bytes(port, 256) == bytes(range(256))
    port.write(bytes(range(256)))
    assert read_bytes_from(far_end, 256, port) == bytes(range(256))


def read_bytes_from(far_end, count, port):
    os.set_blocking(far_end.fileno(), False)
    data = bytearray()

    def has_all():
        port.read()  # which also writes what is left over
        data.extend(far_end.read(65536) or b"")
        return len(data) >= count

    eventually(has_all)
    return data


def test_what_a_device_cannot_take_yet_follows_later(terminal):
    port, far_end = terminal
    data = bytes(range(128)) * 1000
    port.write(data)
    assert read_bytes_from(far_end, len(data), port) == data


def test_a_device_that_goes_away_is_an_error(terminal):
    port, far_end = terminal
    far_end.close()
    with pytest.raises(PortError, match="plugged in"):
        port.read()
    assert not port.present()


def test_a_regular_file_is_never_written_to(tmp_path):
    (patch := tmp_path / "pad.syx").write_bytes(b"years of work")
    with pytest.raises(PortError, match="not a MIDI device"):
        open_port(f"raw:{patch}")
    assert patch.read_bytes() == b"years of work"


def test_a_missing_device_is_not_created(tmp_path):
    with pytest.raises(PortError, match="no such device"):
        open_served(f"raw:{tmp_path / 'midi'}", "Synth")
    assert not list(tmp_path.iterdir())


def test_a_pipe_can_be_listened_to_while_writers_come_and_go(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with closing(open_port(f"raw:{pipe}", listen_only=True)) as port:
        for _ in range(2):
            assert port.read() == b""
            pipe.write_bytes(NOTE)
            assert port.read() == NOTE


def test_a_server_is_on_loopback_and_outlives_its_clients(server):
    assert server.name.startswith("tcp:127.0.0.1:")
    for _ in range(3):
        with closing(open_port(server.name)) as client:
            server.write(b"\xf8")
            assert read_bytes(client, 1) == b"\xf8"
            server.write(b"\xfe")
            client.write(NOTE)
        server.write(b"\xfe")
        assert read_bytes(server, 3) == NOTE
    assert server.present()


def test_the_messages_of_two_clients_do_not_mix(server):
    with closing(open_port(server.name)) as first, closing(open_port(server.name)) as second:
        first.write(b"\xf0\x41")
        second.write(NOTE)
        assert read_bytes(server, 3) == NOTE
        first.write(b"\xf7")
        assert read_bytes(server, 3) == b"\xf0\x41\xf7"


def test_mido_can_talk_to_the_server(server):
    with mido.sockets.connect("127.0.0.1", int(server.name.rpartition(":")[2])) as peer:
        peer.send(mido.Message.from_bytes(NOTE))
        assert read_bytes(server, 3) == NOTE
        server.write(b"\xc0\x05")
        assert eventually(peer.poll) == mido.Message("program_change", program=5)


def test_a_client_notices_that_the_server_has_gone(server):
    with closing(open_port(server.name)) as client:
        server.write(NOTE)
        server.close()
        assert read_bytes(client, 3) == NOTE
        with pytest.raises(PortError, match="still running"):
            eventually(client.read)


def test_a_refused_connection_says_what_to_do():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(PortError, match=r"refused the connection\. Start"):
            open_port(f"tcp:127.0.0.1:{deaf.getsockname()[1]}")


def test_a_tcp_port_in_use_is_named(server):
    with pytest.raises(PortError, match="another program listens"):
        open_served(server.name, "Synth")
