"""However the desk ends, no note hangs where that can be helped, and no edit is lost."""

import signal

import pytest

from patchdesk.storage.folders import Folders
from support.config import write_settings
from support.ports import eventually
from support.terminal import PROGRAM, terminal

CUTOFF = "tone1.filter.cutoff"


@pytest.fixture(autouse=True)
def long_notes():
    write_settings("[audition]\nstep_ms = 10000\n")


def journals():
    return list(Folders.of_user().journal.glob("*.json"))


@pytest.mark.parametrize("ending", ["SIGHUP", "SIGTERM", "SIGKILL", "the terminal closes"])
def test_the_next_start_offers_the_unsaved_edits(open_desk, synth, ending):
    with open_desk() as desk:
        desk.press("enter", "7", "enter", "space")
        desk.wait_until(lambda: synth.peer.notes)
        if ending == "SIGKILL":
            desk.wait_until(journals)
        if ending == "the terminal closes":
            desk.hang_up()
        else:
            desk.process.send_signal(getattr(signal, ending))
        desk.wait_for_exit()
    if ending != "SIGKILL":
        eventually(lambda: not synth.peer.notes)
        assert "Traceback" not in Folders.of_user().log.read_text()
    if ending in ("SIGHUP", "SIGTERM"):
        assert b"\x1b[?1049l" in desk.received, "the shell gets its screen back"
    synth.peer.power_cycle()
    with open_desk() as desk:
        desk.accept("unsaved edits")
        desk.wait_for("Cutoff 7 ")


def test_a_signal_releases_notes_even_while_the_terminal_hangs(open_desk, synth):
    with open_desk() as desk, desk.stalled():
        desk.press("space")
        eventually(lambda: synth.peer.notes)
        desk.press(*"][" * 40)
        desk.process.send_signal(signal.SIGHUP)
        eventually(lambda: not synth.peer.notes, 8)


def test_a_desk_that_gets_no_sighup_still_ends_when_its_terminal_closes():
    with terminal("-c", 'trap "" HUP; exec "$0" --demo', PROGRAM, program="sh") as desk:
        desk.wait_for("Brass Stack")
        desk.hang_up()
        desk.wait_for_exit()


def test_two_copies_keep_each_others_favourites_and_edits(open_desk, synth):
    with open_desk() as first:
        first.press("right")
        first.wait_until(journals)
        with open_desk() as second:
            second.press("down", "f", "right")
            second.wait_until(lambda: len(journals()) == 2)
            assert "unsaved" not in second.text, "the first copy's edits are not left behind"
            first.press("f")
            first.wait_until(lambda: CUTOFF in Folders.of_user().favourites.read_text())
    assert "tone1.filter.resonance" in Folders.of_user().favourites.read_text()
    assert len(journals()) == 2
