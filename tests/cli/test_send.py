"""`send`, `loopback` and `monitor`."""

import json
from pathlib import Path

import pytest

from support.config import write_settings
from support.patch_files import dump
from support.ports import FaultyPort, LoopingPort, RecordingPort, hollow

CUTOFF = "F0 41 10 00 00 41 12 10 00 01 0C 5C 07 F7"


def plug(shell, name="out"):
    port = RecordingPort(name)
    shell.ports[name] = lambda: port
    return port


@pytest.mark.parametrize(
    ("words", "sent"),
    [
        (CUTOFF, CUTOFF),
        (f"'{CUTOFF.lower()}'", CUTOFF),
        ("903C40", "90 3C 40"),
        ("tone1.filter.cutoff=92 --device sh01", CUTOFF),
    ],
)
def test_send_puts_exactly_those_bytes_on_the_port(shell, words, sent):
    port = plug(shell)
    assert shell.ok(f"send {words} --port out --json").json["messages"] == 1
    assert port.written == [bytes.fromhex(sent)]


@pytest.mark.parametrize(
    ("messages", "advice"),
    [
        (dump("sh201", slot="A-1"), "patchdesk restore"),
        (dump("krome", slot="A000"), "patchdesk push"),
        (dump("gt5"), "patchdesk push"),
        ([bytes.fromhex("F0 41 00 00 04 11 07 00 00 00 00 00 00 10 69 F7")], "freeze"),
        ([bytes.fromhex(CUTOFF.replace("07 F7", "08 F7"))], "checksum"),
    ],
)
def test_a_danger_is_sent_only_with_force(shell, messages, advice):
    port = plug(shell)
    Path("it.syx").write_bytes(b"".join(messages))
    for words in ("it.syx", b"".join(messages).hex(" ")):
        result = shell.run(f"send {words} --port out")
        assert (result.status, port.written) == (1, [])
        assert advice in result.err
        assert "--force" in result.err
    shell.ok("send it.syx --port out --force")
    assert port.written == messages


def test_a_mistake_in_a_devices_settings_does_not_let_a_danger_through(shell):
    port = plug(shell)
    write_settings("[devices.gt5.limits]\nstrem = 45\n")
    result = shell.run("send F0 41 00 00 04 11 07 00 00 00 00 00 00 10 69 F7 --port out")
    assert (result.status, port.written) == (1, [])
    assert "settings.toml, line 2" in result.err
    shell.ok(f"send {CUTOFF} --port out")


def test_sending_keeps_the_gaps_and_ends_after_the_last_byte(shell):
    port, messages = plug(shell), dump("sh01")
    Path("it.syx").write_bytes(b"".join(messages))
    shell.ok("send it.syx --port out")
    ends = [*port.times[1:], shell.now()]
    for start, end, message in zip(port.times, ends, messages, strict=True):
        assert end - start >= len(message) / 3125 + 0.0199


def test_a_gt5s_limit_holds_when_another_instrument_is_named(shell):
    simulator = shell.plug("gt5")
    edits = [shell.ok(f"set gt5 {id}=5 --dry-run").out for id in ("od.drive", "od.level")]
    statuses = [shell.run("send --device sh01 --port gt5", edit).status for edit in edits * 105]
    assert 1 in statuses
    assert simulator.faults == []


@pytest.mark.parametrize("words", ["90 3C --port out", "zz --port out", "90 3C 40", "a.b=1 --port out"])
def test_what_is_no_message_or_has_nowhere_to_go_is_wrong_usage(shell, words):
    port = plug(shell)
    assert (shell.run(f"send {words}").status, port.written) == (2, [])


def test_loopback_passes_a_good_cable_and_fails_a_bad_one(shell):
    shell.ports.update(good=LoopingPort, bad=lambda: FaultyPort(LoopingPort(), hollow))
    assert "back whole" in shell.ok("loopback --port good").out
    assert "not safe" in shell.run("loopback --port bad").err


def test_the_monitor_names_what_it_hears_counts_clock_and_sends_nothing(shell):
    port = plug(shell)
    shell.after(1, port.arrive, bytes.fromhex(f"F8 {CUTOFF} F8 90 3C 40"))
    shell.after(2, shell.interrupt)
    result = shell.ok("monitor --json")
    first, second = map(json.loads, result.out.splitlines())
    assert first.items() >= {"direction": "in", "port": "out", "hex": CUTOFF}.items()
    assert "Tone 1 › Filter › Cutoff = 92" in first["text"]
    assert (second["hex"], first["time"] > 0) == ("90 3C 40", True)
    assert (port.written, "2 clock" in result.err) == ([], True)


def test_the_monitor_goes_on_while_any_port_is_left(shell):
    one, two = plug(shell, "one"), plug(shell, "two")
    shell.after(1, setattr, one, "plugged", False)
    shell.after(4, two.arrive, b"\xfa")
    shell.after(5, setattr, two, "plugged", False)
    result = shell.run("monitor --port one --port two")
    assert (result.status, result.out.count("\n")) == (1, 1)
    assert "one is gone" in result.err
    assert "two is gone" in result.err


def test_the_device_says_whose_controllers_they_are(shell):
    Path("knob.txt").write_text("B0 66 10\n90 3C 40\n")
    assert "Cutoff" not in shell.ok("monitor --file knob.txt").out
    assert "Cutoff" in shell.ok("monitor --file knob.txt --device sh01 --count 1").out.splitlines()[-1]
    assert shell.ok("monitor --file knob.txt --filter type:note").out.count("\n") == 1


@pytest.mark.parametrize("form", ["", "--json"])
def test_what_the_monitor_prints_can_be_sent_back(shell, form):
    port, messages = plug(shell), dump("sh201")
    Path("it.syx").write_bytes(b"".join(messages))
    Path("log.txt").write_text(shell.ok(f"monitor --file it.syx {form}").out)
    shell.ok("send log.txt --port out")
    assert port.written == messages
