import asyncio

from patchdesk.desk.add_device import add_device
from patchdesk.desk.context import Context
from patchdesk.desk.patches.select import select
from patchdesk.storage.folders import Folders
from support.config import write_settings
from support.definitions import CSV, INS, written
from support.rig import ScriptedUser
from support.screen import on_screen
from support.screen_work import go_to, quiet_screen


def add(folder, text, name):
    path = text and folder / "definition"
    if path:
        written(text, path)
    return add_device(Context(Folders.of_user(), ScriptedUser()), path, name)


async def turn(screen, device, *messages):
    for message in messages:
        screen.rig.simulators[device].send(bytes.fromhex(message))
    await screen.settle()


async def test_a_file_is_added_in_the_desk_and_reported(tmp_path):
    Folders.of_user().devices.mkdir(parents=True)
    async with on_screen() as screen:
        await screen.press("i")
        await screen.type("/from a file")
        await screen.type(str(written(CSV, tmp_path / "brick.csv")))
        await screen.settle()
        await screen.press("enter")
        await screen.settle()
        assert "Added Acme Brick" in screen.text and "All Notes Off (line 6)" in screen.text
        await screen.press("escape", "escape")
        assert "Cutoff" in screen.text and "Wave" in screen.text


async def test_a_panel_follows_bands_and_pairs_and_is_saved_kept_and_recalled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    add(tmp_path, CSV, "brick")
    async with on_screen("brick") as screen:
        await turn(screen, "brick", "B0 46 32", "B0 04 40", "B0 24 05")
        assert "Square" in screen.text and "+5" in screen.text
        await screen.press("s", "enter")
        await screen.settle()
        assert 'wave = "Square"' in (tmp_path / "brick Panel.toml").read_text()
        await screen.press("+")
        await screen.type("Warm")
        await screen.settle()
        await screen.press("J", "enter")
        await screen.type("Verse")
        await screen.settle()
        await turn(screen, "brick", "B0 46 00")
        since = len(screen.rig.traffic)
        await screen.press("f2")
        await screen.settle()
        assert screen.rig.sent(since) == [b"\xb0\x46\x40", b"\xb0\x04\x40", b"\xb0\x24\x05"]
        await screen.press("u")
        await screen.settle()
        assert screen.rig.sent(since)[3:] == [b"\xb0\x46\x00"]
        await screen.press("b")
        await screen.settle()
        assert "Warm" in screen.text


async def test_a_general_panel_learns_its_rows_and_has_them_next_time(tmp_path):
    path = add(tmp_path, None, "box").path
    async with on_screen("box") as screen:
        assert "Turn a knob on the synth" in screen.text
        await turn(screen, "box", "B0 4A 21", "B0 7B 00", "B0 00 01", "B0 15 02", "B0 4A 22")
        assert "Knob 74" in screen.text and "Knob 21" in screen.text and "Knob 123" not in screen.text
        since = len(screen.rig.traffic)
        await screen.press("end", "right")
        await asyncio.sleep(1)
        assert screen.rig.sent(since) == [b"\xb0\x4a\x23"]
    path.write_text(path.read_text().replace("Knob 74", "Cutoff"))
    async with on_screen("box") as screen:
        assert "Cutoff" in screen.text and "Knob 21" in screen.text and "Knob 22" not in screen.text


async def test_guesses_stand_for_programs_that_are_not_read(tmp_path):
    add(tmp_path, INS, "krome")
    write_settings("[instruments.krome]\nchannel = 1\n")
    async with on_screen() as screen:
        await screen.press("tab")
        assert "A000 ≈ Grand" in screen.text


async def test_drum_keys_have_the_guessed_names_of_the_selected_program(tmp_path):
    add(tmp_path, INS, "krome")
    async with quiet_screen("krome") as screen:
        krome = screen.app.instrument
        await select(krome, krome.device.slot("A005"))
        await go_to(screen, "drumkit.key36.voice.assign")
        assert "C2 ≈ Kick" in screen.text
