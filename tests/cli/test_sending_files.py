"""`send` with files: their pauses, several at once, a rate, progress, and stopping."""

import shutil
from itertools import pairwise
from pathlib import Path

import mido
import pytest

from patchdesk.cli.terminal import TerminalUser
from support.config import write_settings
from support.patch_files import dump
from support.ports import RaisingPort, RecordingPort

INPUTS = Path(__file__).parent / "inputs"
PART1, PART2 = bytes.fromhex("F0 7D 01 01 02 03 F7"), bytes.fromhex("F0 7D 02 04 05 06 F7")
MANY = [bytes([0xF0, 0x7D, *[number] * 997, 0xF7]) for number in range(75)]
LONG = bytes([0xF0, 0x7D, *bytes(59_997), 0xF7])


@pytest.fixture(autouse=True)
def inputs(shell):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    Path("many.syx").write_bytes(b"".join(MANY))
    Path("long.syx").write_bytes(LONG + PART1)


@pytest.fixture
def shown(monkeypatch):
    lines = []
    monkeypatch.setattr(TerminalUser, "show_progress", lambda _, one: one and lines.append(str(one)))
    return lines


def plug(shell, **options):
    port = RecordingPort("out", **options)
    shell.ports["out"] = lambda: port
    return port


def offsets(port):
    return [time - port.times[0] for time in port.times]


def write_song(path, *messages):
    """Times are in ticks of 1/960 s."""
    mido.MidiFile(tracks=[mido.MidiTrack(messages)]).save(path)


@pytest.mark.parametrize("source", ["timed.mid", "log.txt", "log.json", "copy.mid", "'library:timed.mid'"])
def test_a_files_pauses_are_kept(shell, source):
    Path("log.txt").write_text(shell.ok("monitor --file timed.mid").out, encoding="utf-8")
    Path("log.json").write_text(shell.ok("monitor --file timed.mid --json").out, encoding="utf-8")
    shell.ok("library add timed.mid")
    shell.ok("convert timed.mid copy.mid")
    port = plug(shell)
    shell.ok(f"send {source} --port out")
    assert offsets(port) == pytest.approx([0, 3, 3.5], abs=0.005)


def test_converting_says_when_it_drops_the_pauses(shell):
    assert "pauses of up to 3.0 s" in shell.ok("convert timed.mid it.syx").err


def test_the_pauses_can_be_left_out_but_not_the_gaps(shell):
    port = plug(shell)
    shell.ok("send timed.mid --port out --no-pauses")
    assert offsets(port) == pytest.approx([0, 0.05, 0.1], abs=0.005)


def test_a_pause_follows_a_message_that_a_low_rate_has_stretched(shell):
    port = plug(shell)
    write_song(
        "it.mid", mido.Message("sysex", data=[0x7D] * 998), mido.Message("sysex", data=[0x7D], time=960)
    )
    shell.ok("send it.mid --port out --rate 100")
    assert offsets(port)[1] == pytest.approx(10 + 1 - 1000 / 3125, abs=0.01)


def test_a_song_keeps_its_tempo_and_stopping_it_releases_its_notes(shell):
    chord = [mido.Message("note_on", note=note, time=96 * (note == 60)) for note in (60, 64, 67)]
    write_song("song.mid", mido.Message("control_change", control=64, value=127), *chord * 50)
    port = plug(shell)
    shell.after(4.05, shell.interrupt)
    assert "released" in shell.run("send song.mid --port out").err
    assert offsets(port)[-7] == pytest.approx(4, abs=0.005)
    assert b"".join(port.written[-4:]).hex(" ") == "b0 40 00 80 3c 00 80 40 00 80 43 00"


def test_sending_shows_progress_and_says_what_went(shell, shown):
    plug(shell)
    result = shell.ok("send many.syx --port out --json").json
    assert result == {"message": "Sent 75 messages, 75,000 bytes.", "messages": 75, "bytes": 75_000}
    assert shown[0] == "Sending: message 1 of 75, 0 of 75,000 bytes, 0:28 left"
    assert any(line.startswith("Sending: message 38 of 75, 37,") and "0:14 left" in line for line in shown)


@pytest.mark.parametrize("streams", [True, False])
def test_progress_moves_within_one_long_message(shell, shown, streams):
    plug(shell, streams=streams)
    shell.ok("send long.syx --port out")
    assert any(line.startswith("Sending: message 1 of 2, 30,") and "0:10 left" in line for line in shown)


def test_a_log_gets_a_line_of_progress_unless_the_sending_is_short(shell):
    plug(shell)
    assert shell.ok("send part1.syx --port out").err == ""
    plug(shell)
    assert shell.ok("send many.syx --port out").err.startswith("Sending: message 1 of 75")


@pytest.mark.parametrize("streams", [True, False])
def test_a_first_interrupt_stops_after_the_current_message(shell, streams):
    port = plug(shell, streams=streams)
    shell.after(1, shell.interrupt)
    result = shell.run("send many.syx --port out")
    assert (result.status, b"".join(port.written)) == (1, b"".join(MANY[:3]))
    assert "Sent 3 of 75 messages, 3,000 of 75,000 bytes." in result.err
    assert 3 * 0.32 + 2 * 0.05 <= shell.now() < 1.2


def test_a_second_interrupt_cuts_a_long_message_off_and_does_not_close_it(shell, shown):
    port = plug(shell, streams=True)
    shell.after(1, shell.interrupt)
    shell.after(2, shell.interrupt)
    result, went = shell.run("send long.syx --port out"), b"".join(port.written)
    assert (result.status, went, shell.now() < 2.1) == (1, LONG[: len(went)], True)
    assert f"Sent 0 of 2 messages, 0 of 60,007 bytes. Message 1 was cut off after {len(went):,}" in result.err
    assert shown[-1].startswith("Stopping after this message")


def test_a_second_interrupt_does_not_wait_for_a_message_that_the_system_has_taken(shell):
    plug(shell)
    shell.after(1, shell.interrupt)
    shell.after(2, shell.interrupt)
    result = shell.run("send long.syx --port out")
    assert (result.status, shell.now() < 2.1) == (1, True)
    assert "took message 1 whole, and may or may not finish" in result.err


@pytest.mark.parametrize("words", ["timed.mid", "part1.syx part2.syx --gap 60000"])
def test_an_interrupt_does_not_sit_out_a_pause(shell, words):
    port = plug(shell)
    shell.after(1, shell.interrupt)
    assert "Sent 1 of" in shell.run(f"send {words} --port out").err
    assert (len(port.written), shell.now() < 1.1) == (1, True)


def test_an_interrupt_during_the_last_message_is_no_failure(shell):
    port = plug(shell, streams=True)
    Path("one.syx").write_bytes(LONG)
    shell.after(1, shell.interrupt)
    assert shell.ok("send one.syx --port out").out == "Sent 1 message, 60,000 bytes.\n"
    assert b"".join(port.written) == LONG


def test_a_lost_port_says_how_much_went(shell):
    shell.ports["out"] = lambda: RaisingPort("out", writes=2)
    result = shell.run("send many.syx --port out")
    assert (result.status, "Sent 2 of 75 messages" in result.err) == (1, True)


@pytest.mark.parametrize(
    ("words", "sent"),
    [
        ("part1.syx part2.syx", [PART1, PART2]),
        ("part2.syx library:part1 part2.syx", [PART2, PART1, PART2]),
        ("'both parts.syx#2' part1.syx#1", [PART2, PART1]),
        ("both parts.syx", [PART1, PART2]),
        ("odd#2", [PART1]),
        ("F0 7E 7F 06 01 F7", [bytes.fromhex("F0 7E 7F 06 01 F7")]),
        ("F0 F7", [b"\xf0\xf7"]),
        ("note C4 100", [bytes.fromhex("90 3C 64")]),
    ],
)
def test_the_arguments_are_several_files_or_one_thing(shell, words, sent):
    for name, data in {"both parts.syx": PART1 + PART2, "odd#2": PART1, "F0": PART1, "F7": PART1}.items():
        Path(name).write_bytes(data)
    shell.ok("library add part1.syx")
    port = plug(shell)
    shell.ok(f"send {words} --port out")
    assert port.written == sent


def test_one_patch_of_a_file_is_sent_as_it_is(shell):
    port = plug(shell)
    Path("two.syx").write_bytes(b"".join([*dump("sh201"), *dump("sh01"), *dump("sh201", slot="A-1")]))
    assert "stored memory" in shell.run("send 'two.syx#A-1' --port out").err
    shell.ok("send 'two.syx#2' --port out")
    assert port.written == dump("sh01")


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("part1.syx gone.syx", "There is no file gone.syx."),
        ("part1.syx cut.syx", "cut.syx, byte 5"),
        ("part1.syx#2", "1 message"),
        ("gone.syx#1", "There is no file gone.syx"),
    ],
)
def test_nothing_is_sent_if_any_file_is_wrong(shell, words, reason):
    port = plug(shell)
    result = shell.run(f"send {words} --port out")
    assert (bool(result.status), port.written, reason in result.err) == (True, [], True)


def test_a_rate_slows_the_bytes_within_a_message_on_a_byte_stream(shell):
    port = plug(shell, streams=True)
    Path("it.syx").write_bytes(message := bytes([0xF0, 0x7D, *bytes(197), 0xF7]))
    shell.ok("send it.syx --port out --rate 100")
    assert (b"".join(port.written), max(map(len, port.written))) == (message, 2)
    assert offsets(port)[-1] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("setting", "flag"), [("rate = 500", ""), ("rate = 9000", "--rate 500")])
def test_an_instruments_rate_holds_for_what_is_sent_to_it(shell, setting, flag):
    write_settings(f'[instruments.sh01]\nport = "out"\n{setting}\n')
    port = plug(shell)
    Path("it.syx").write_bytes(b"".join(dump("sh01")))
    assert "only whole messages" in shell.ok(f"send it.syx {flag}").err
    for (start, end), message in zip(pairwise(port.times), port.written, strict=False):
        assert end - start == pytest.approx(len(message) / 500 + 0.02, abs=0.001)


def test_a_patch_is_read_at_a_low_rate(shell):
    shell.plug("sh201")
    shell.ok("pull sh201 A-1 -o slow.syx --port sh201 --rate 20")
    shell.ok("pull sh201 A-1 -o fast.syx --port sh201")
    assert Path("slow.syx").read_bytes() == Path("fast.syx").read_bytes()
