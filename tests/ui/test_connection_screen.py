import asyncio
from functools import partial

from patchdesk.desk.notices import Notice
from patchdesk.storage.folders import Folders
from support.screen import on_screen


async def test_with_no_instrument_the_desk_opens_and_says_what_to_try():
    async with on_screen() as screen:
        assert "There are no MIDI ports. Plug in an instrument" in screen.text
        assert "i connect  o open a file" in screen.text and "Patch · ◆ offline" in screen.text


async def test_detection_connects_what_answers_and_remembers_it():
    async with on_screen() as screen:
        screen.rig.plug("sh201", "UM-ONE").device_id = 0x13
        await screen.press("i")
        await screen.type("/detect")
        await screen.settle()
        await screen.press("2")
        assert "SH-201 ●" in screen.text and "Wide Strings" in screen.text
    assert 'port = "UM-ONE"' in Folders.of_user().settings.read_text()


async def test_a_port_and_channel_are_chosen_by_hand_and_remembered():
    async with on_screen() as screen:
        screen.rig.plug("gt5", "UM-ONE")
        await screen.press("5", "i", "enter", "enter")
        await screen.type("um")
        await screen.wait()
        await screen.press("i", "enter")
        await screen.type("channel")
        await screen.type("7")
        await screen.wait()
        await screen.press("escape")
        assert "GT-5 ● connected UM-ONE auto 7 MIDI cable" in screen.row("UM-ONE")
        assert "GT-5 ●" in screen.text and screen.app.instrument.link.unit.channel == 6
    assert '[instruments.gt5]\nport = "UM-ONE"\nchannel = 7' in Folders.of_user().settings.read_text()


async def test_the_notice_about_edit_reports_blocks_nothing_and_switches_them_on():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        await screen.press("right")
        assert "Tx Edit Data is off" in screen.text and "Cutoff 59" in screen.row("Cutoff")
        await screen.press("y")
        await screen.settle()
        screen.rig.press("sh01", "tone1.filter.cutoff=101")
        await screen.wait()
        assert "Tx Edit Data" not in screen.text and "Cutoff 101" in screen.row("Cutoff")


async def test_a_broken_layout_in_a_users_device_is_shown_with_its_line():
    folder = Folders.of_user().devices
    folder.mkdir(parents=True)
    (folder / "box.toml").write_text(
        'format = 1\nname = "Box"\n[kinds.main]\nname = "Main"\nholds = "controls"\n'
        '[layouts]\nmain = [\n  { cc = 7, id = "volume", name = "Volume" },\n]\n'
    )
    async with on_screen("sh01", size=(200, 24)) as screen:
        screen.app.show(screen.app.desk.instrument("box"))
        await screen.press("down", "right", "enter", "/", "escape", "]", "tab", "?", "escape")
        assert "box.toml, line 8" in screen.text
        await screen.press("1")
        assert "Brass Stack" in screen.text


async def test_a_model_is_found_without_its_hyphen():
    async with on_screen("gt5") as screen:
        await screen.type("i/add an")
        await screen.type("sh01")
        assert screen.app.instrument.device.id == "sh01"


async def test_an_old_error_does_not_hide_the_question_about_edits():
    async with on_screen("sh01", port="sim") as screen:
        await screen.settle()
        screen.app.tell("The port is gone.", is_error=True)
        job = partial(asyncio.sleep, 0)
        screen.app.instrument.notices.add(
            Notice("patch edits", "Send your edits?", job, job, yes="send them")
        )
        await screen.draw()
        assert "The port is gone." in screen.text and "y send them" in screen.row("Send your edits?")


async def test_its_commands_are_named_in_full():
    async with on_screen("sh01") as screen:
        await screen.press("i")
        assert "Add a device from a file MIDI Guide" in screen.row("MIDI Guide")
