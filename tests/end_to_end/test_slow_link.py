"""The desk at the far end of a bad connection."""

import base64
import time

from patchdesk.midi.packet import CABLE_SPEED
from support.ports import eventually

CUTOFF = "tone1.filter.cutoff"


def requests(synth):
    return sum(message[6:7] == b"\x11" for message in synth.heard)


def test_a_value_change_redraws_under_four_hundred_bytes(open_desk, synth):
    with open_desk() as desk:
        start = synth.value(CUTOFF)
        desk.wait_until(lambda: requests(synth) > 64, "the names of the patches")
        desk.wait_for_quiet()
        for step in range(1, 6):
            before = len(desk.received)
            desk.press("right")
            desk.wait_for(f"Cutoff {start + step} ")
            desk.wait_for_quiet(0.1)
            assert len(desk.received) - before < 400
        eventually(lambda: synth.value(CUTOFF) == start + 5)


def test_an_arrow_key_that_arrives_in_pieces_is_still_that_key(open_desk, synth):
    with open_desk() as desk:
        start = synth.value(CUTOFF)
        pauses = [(0.05, 0.05), (0.3, 0), (0, 0.3), (0.15, 0.15), (0.3, 0.3)]
        for step, (first, second) in enumerate(pauses, 1):
            for piece, pause in (("\x1b", first), ("[", second), ("C", 0)):
                desk.type(piece)
                time.sleep(pause)
            desk.wait_for(f"Cutoff {start + step} ")
        eventually(lambda: synth.value(CUTOFF) == start + len(pauses))


def test_keys_typed_ahead_in_one_burst_all_land_where_they_were_meant(open_desk, synth):
    with open_desk() as desk:
        desk.type("/tone 2 resonance\r\r77\r" + "\x1b[C" * 3 + "RTyped Ahead")
        desk.press(*["backspace"] * 30, *"quick fox", "enter")
        desk.wait_for("quick fox", "Resonance 80 ")
        eventually(lambda: synth.peer.patch(synth.peer.device.main_kind).name == "quick fox")
        assert synth.value("tone2.filter.resonance") == 80


def test_text_selected_in_the_monitor_or_a_message_goes_to_the_terminals_clipboard(open_desk, synth):
    with open_desk() as desk:
        for keys, text in ((["m", "right"], "Filter › Cutoff ="), (["u"], "Undid")):
            desk.wait_until(lambda: "Copied" not in desk.text)
            desk.press(*keys)
            desk.wait_for(text)
            desk.wait_for_quiet()
            desk.select(text)
            desk.press("ctrl+c")
            desk.wait_for("Copied")
            assert b"\x1b]52;c;" + base64.b64encode(text.encode()) + b"\x07" in desk.received
        desk.press("ctrl+c")
        assert desk.wait_for_exit() == 0


def test_a_backup_goes_on_while_the_terminal_hangs_and_no_edits_are_played_afterwards(open_desk, synth):
    with open_desk() as desk:
        synth.peer.cable.speed = CABLE_SPEED
        desk.press(":", *"back up", "enter")
        desk.wait_for(".syx")
        desk.press("enter")
        desk.wait_for("left")
        start = synth.value(CUTOFF)
        with desk.stalled():
            began = time.monotonic()
            for key in ["left", "right", "left"] * 25:
                desk.press(key)
                time.sleep(0.05)
            time.sleep(max(0, began + 10 - time.monotonic()))
            asked = requests(synth)
            eventually(lambda: requests(synth) > asked)
            at_the_end, since = synth.value(CUTOFF), len(synth.heard)
        desk.press("!", "?")
        desk.wait_for("Help")
        eventually(lambda: any(message[0] == 0xB0 for message in synth.heard[since:]))
        asked = requests(synth)
        eventually(lambda: requests(synth) > asked)
        assert start - 25 <= at_the_end <= start
        assert not any(message[6:7] == b"\x12" for message in synth.heard[since:])
