"""A first start, with no instrument known."""

from pathlib import Path

from patchdesk.storage.folders import Folders
from patchdesk.ui.opening import Opening
from support.screen import on_screen


def first_start(on_demo=lambda: None, **options):
    return on_screen(opening=lambda desk: Opening(detects=True, on_demo=on_demo), **options)


async def test_it_offers_four_ways_and_explains_the_trouble():
    async with first_start() as screen:
        for text in (
            "Connect",
            "Try the demo",
            "Open a file",
            "Add an instrument",
            "There are no MIDI ports",
        ):
            assert text in screen.text
        assert "SH-01" not in screen.text
        await screen.resize(40, 10)
        await screen.press("G")
        assert "Add an instrument" in screen.text


async def test_connect_goes_to_the_instrument_that_answers():
    async with first_start() as screen:
        screen.rig.plug("gt5", "Silent")
        await screen.press("enter")
        assert "Looking for instruments" in screen.text
        await screen.wait()
        assert "No instrument answered on Silent" in screen.text
        screen.rig.plug("sh201", "UM-ONE")
        await screen.press("enter")
        await screen.settle()
        assert "Welcome" not in screen.text and "Wide Strings" in screen.text


async def test_an_instrument_that_answers_at_the_start_needs_no_key():
    def opening(desk):
        desk.instruments[0].link_state.configure(port="sim")
        return Opening(detects=True, on_demo=lambda: None)

    async with on_screen(opening=opening) as screen:
        assert "Welcome" not in screen.text and "Brass Stack" in screen.text


async def test_a_model_without_a_tab_is_found_by_typing_and_remembered():
    async with first_start() as screen:
        screen.rig.plug("gm2", "UM-ONE")
        await screen.press("G", "enter")
        await screen.wait()
        await screen.type("gm2")
        await screen.press("enter")
        await screen.type("um")
        await screen.wait()
        assert screen.app.instrument.key == "gm2" and "Welcome" not in screen.text
    assert '[instruments.gm2]\nport = "UM-ONE"' in Folders.of_user().settings.read_text()


async def test_a_file_opens_on_its_instrument_and_is_said_not_to_be_heard():
    async with on_screen("sh201") as screen:
        await screen.press("s")
        await screen.type(str(path := Path("pad.syx")))
        await screen.wait()
    async with first_start() as screen:
        await screen.press("down", "down", "enter")
        await screen.type(path)
        assert "Wide Strings · ◆ offline" in screen.text
