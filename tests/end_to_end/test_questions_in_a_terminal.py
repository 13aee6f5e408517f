"""A `y` that was typed before a question reached the terminal does not answer it."""

import time
from contextlib import nullcontext
from pathlib import Path

import pytest

from support.memories import write_bank
from support.peers import simulated
from support.terminal import terminal


def writes(synth):
    return [message for message in synth.heard if message[5:8] == b"\x16\x12\x20"]


def type_blindly(program, text):
    for _ in range(15):
        program.type(text)
        time.sleep(0.1)


@pytest.mark.parametrize(("hang", "reports"), [("unread", True), ("stalled", True), ("stalled", False)])
def test_a_y_at_a_hung_terminal_confirms_no_overwrite(hang, reports):
    with (
        simulated("sh201") as synth,
        terminal("edit", "sh201", "--port", synth.port, "--speed", "usb", reports=reports) as desk,
    ):
        desk.wait_for("SH-201 ●", "A-1")
        desk.press("R", *"New", "enter", "w", *"a-2")
        desk.wait_for("a-2")
        with desk.stalled() if hang == "stalled" else nullcontext():
            desk.press("enter")
            type_blindly(desk, "y")
            assert not writes(synth)
        desk.wait_for("y yes")
        desk.wait_for_quiet(1)
        assert "y yes" in desk.text and not writes(synth)
        desk.answer("Confirm", "y")
        desk.wait_for("Wrote A-2")
        assert writes(synth)


@pytest.mark.parametrize(("answer", "status"), [("", 1), ("n", 1), ("yn", 1), ("y", 0)])
def test_a_command_discards_what_was_typed_before_its_question_and_only_y_agrees(answer, status):
    write_bank(Path("new.syx"), "sh201", "New")
    with (
        simulated("sh201") as synth,
        terminal("restore", "new.syx", "--port", synth.port, "--speed", "usb") as shell,
    ):
        shell.type("y\ry")
        shell.wait_for("[y/N]")
        shell.type(f"{answer}\r")
        assert (shell.wait_for_exit(), bool(writes(synth))) == (status, status == 0)
