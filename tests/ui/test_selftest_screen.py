"""The self-test, from the palette."""

from patchdesk.storage.folders import Folders
from support.screen import on_screen


async def start(screen):
    await screen.press(":")
    await screen.type("selftest")
    await screen.settle()
    assert "It puts everything back" in screen.text
    await screen.press("y")


async def test_it_offers_its_answer_and_shows_a_report_that_can_be_saved(tmp_path):
    async with on_screen("sh201") as screen:
        screen.rig.simulators["sh201"].bank_map = 2
        await start(screen)
        await screen.wait(60)
        assert "bank_map = 2" in screen.text
        await screen.press("y")
        await screen.settle()
        assert "bank_map = 2" in Folders.of_user().settings.read_text()
        assert "DIFFERS" in screen.row("Bank numbers") and "agreed" in screen.row("Live edits")
        await screen.press("s")
        await screen.type(tmp_path / "report.txt")
        await screen.settle()
        assert "1 differed" in (tmp_path / "report.txt").read_text()


async def test_escape_puts_the_sound_back_and_shows_how_far_it_came():
    async with on_screen("sh201") as screen:
        simulator = screen.rig.simulators["sh201"]
        before = simulator.patch(simulator.device.main_kind)
        await start(screen)
        for _ in range(30):
            await screen.wait(0.2)
            if simulator.patch(before.kind) != before:
                break
        assert simulator.patch(before.kind) != before
        assert "Changing values" in screen.text
        await screen.press("escape")
        await screen.settle()
        assert simulator.patch(before.kind) == before
        assert "agreed" in screen.row("Put back") and "interrupted" in screen.row("UNCHECKED")
