"""The desk goes on, and says what happened, when cables, ports and folders let it down."""

import pytest

from patchdesk.errors import PortError
from patchdesk.storage.folders import Folders
from support.ports import LoopingPort
from support.screen import on_screen


def said(screen):
    return " ".join(screen.text.split())


def cutoff(screen):
    simulator = screen.rig.simulators["sh01"]
    return simulator.patch(simulator.device.main_kind).value_of("tone1.filter.cutoff")


@pytest.mark.parametrize(("answer", "moved"), [("y", 6), ("n", 0)])
async def test_after_a_cable_is_pulled_in_a_sweep_the_user_chooses_whose_sound_stays(answer, moved):
    async with on_screen("sh01") as screen:
        before = cutoff(screen)
        await screen.type("/cutoff")
        await screen.press(*"lll")
        cable = screen.rig.ports.pop("sh01")
        await screen.press(*"lll")
        await screen.wait(3)
        assert "SH-01 ○" in screen.text and "is gone" in said(screen)
        screen.rig.simulators["sh01"].power_cycle()
        screen.rig.ports["sh01"] = cable
        await screen.wait(5)
        assert "y send them n read the instrument" in said(screen) and cutoff(screen) == before
        await screen.press(answer)
        await screen.settle()
        assert cutoff(screen) == before + moved and f"Cutoff {before + moved}" in screen.row("Cutoff")


async def test_the_error_of_a_port_that_is_lost_in_a_job_stays_and_its_return_is_told():
    async with on_screen("sh01") as screen:
        screen.rig.simulators["sh01"].is_frozen = True
        await screen.press("r")
        cable = screen.rig.ports.pop("sh01")
        await screen.wait(3)
        assert "! sh01 is gone" in said(screen)
        screen.rig.simulators["sh01"].power_cycle()
        screen.rig.ports["sh01"] = cable
        await screen.wait(5)
        assert "SH-01 ●" in screen.text and "! sh01 is gone" in said(screen)
        assert "The SH-01 is connected again" in said(screen)


async def test_the_news_of_a_return_does_not_hide_the_question_about_the_edits():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        await screen.press("l")
        await screen.settle()
        edited, simulator = cutoff(screen), screen.rig.simulators["sh01"]
        simulator.is_frozen = True
        await screen.press("r")
        cable = screen.rig.ports.pop("sh01")
        await screen.wait(3)
        simulator.power_cycle()
        screen.rig.ports["sh01"] = cable
        await screen.wait(5)
        assert all(words in said(screen) for words in ("! sh01 is gone", "connected again", "y send them"))
        await screen.press("y")
        await screen.settle()
        assert cutoff(screen) == edited


async def test_the_error_that_an_instrument_is_not_connected_goes_when_it_is():
    async with on_screen("sh01", port="later") as screen:
        await screen.press("w")
        await screen.wait(3)
        assert "! The SH-01 is not connected" in said(screen)
        screen.rig.plug("sh01", "later")
        await screen.wait(5)
        assert "SH-01 ●" in screen.text and "not connected" not in said(screen)


async def test_the_error_that_an_instrument_did_not_answer_stays_until_it_is_dismissed():
    async with on_screen("sh01") as screen:
        await screen.settle()
        screen.rig.simulators["sh01"].is_frozen = True
        await screen.press("r")
        await screen.wait(10)
        assert "! No answer from the SH-01" in said(screen)
        screen.rig.simulators["sh01"].power_cycle()
        await screen.wait(8)
        assert "SH-01 ●" in screen.text and "! No answer" in said(screen)
        await screen.press("n")
        assert "No answer" not in said(screen)


async def test_what_a_lost_port_left_undone_is_still_said_when_it_returns(tmp_path):
    async with on_screen("sh01") as screen:
        await screen.type(":back up the")
        await screen.type(tmp_path / "all.syx")
        await screen.wait()
        cable = screen.rig.ports.pop("sh01")
        await screen.wait(3)
        screen.rig.simulators["sh01"].power_cycle()
        screen.rig.ports["sh01"] = cable
        await screen.wait(5)
        assert "SH-01 ●" in screen.text and "The backup is incomplete" in said(screen)


async def test_an_instrument_that_is_switched_off_behind_its_interface_is_missed_and_found_again():
    async with on_screen("sh01") as screen:
        simulator = screen.rig.simulators["sh01"]
        await screen.type("/cutoff")
        await screen.press("l")
        simulator.is_frozen = True
        await screen.wait(8)
        assert "SH-01 ●" not in screen.text
        simulator.power_cycle()
        await screen.wait(8)
        assert "SH-01 ●" in screen.text and "y send them" in said(screen)


async def test_a_port_that_another_program_holds_is_named_and_taken_once_it_is_free():
    def busy():
        raise PortError("Another program is using sh01. Close it.")

    async with on_screen("sh01", port="busy") as screen:
        screen.rig.ports["busy"] = busy
        screen.app.desk.connect(screen.app.instrument)
        await screen.wait(2)
        assert "SH-01 ○" in screen.text and "Another program is using" in said(screen)
        screen.rig.plug("sh01", "busy")
        await screen.wait(4)
        assert "SH-01 ●" in screen.text and "Another program" not in screen.text


async def test_a_midi_loop_is_reported_and_nothing_goes_round_it():
    async with on_screen("sh01") as screen:
        loop = LoopingPort("sh01")
        screen.rig.ports["sh01"] = lambda: loop
        await screen.wait(10)
        assert "That is a MIDI loop" in said(screen)
        knob = bytes.fromhex("B0 66 40")
        loop.arrive(knob)
        await screen.wait(3)
        assert knob not in loop.written


async def test_a_config_folder_that_cannot_be_written_stops_no_edit():
    # A file in the folder's place stops even root, who ignores permissions.
    folder = Folders.of_user().settings.parent
    folder.parent.mkdir(parents=True)
    folder.write_text("")
    async with on_screen("sh01") as screen:
        before = cutoff(screen)
        await screen.type("/cutoff")
        await screen.press("f")
        assert "Cannot write" in screen.text
        await screen.press("m")
        await screen.wait()
        assert "will not be remembered" in said(screen)
        await screen.press("l")
        assert cutoff(screen) == before + 1


@pytest.mark.parametrize(
    "contents", [b"", b'{"format": 1, "edi', b"\xff\xfe\x00", b'{"format": 1, "edits": [7]}']
)
async def test_a_corrupt_journal_is_reported_and_kept(contents):
    folder = Folders.of_user().journal
    folder.mkdir(parents=True)
    (folder / "old.json").write_bytes(contents)
    async with on_screen("sh01") as screen:
        assert "journal of unsaved edits cannot be read" in said(screen) and "Brass Stack" in screen.text
    assert (folder / "old.unreadable").read_bytes() == contents


async def test_the_next_start_offers_the_edits_of_every_instrument():
    devices = ["sh01", "sh201", "krome", "gp7", "gt5"]
    async with on_screen(*devices, port="sim") as screen:
        await screen.wait(10)
        for number in "12345":
            await screen.press(number, "R", *["backspace"] * 24)
            await screen.type(f"Kept {number}")
        await screen.wait(3)
    async with on_screen(*devices, port="sim") as screen:
        await screen.wait(10)
        for number in "12345":
            await screen.press(number)
            assert f'"Kept {number}" had unsaved edits' in said(screen)
            await screen.press("y")
            await screen.wait()
            assert f"Kept {number}" in screen.text.split("\n")[0]
