"""The screen says in words whenever what it shows is not what is heard."""

from support.screen import on_screen
from support.screen_work import go_to, heard, quiet_screen, read_patch, shown


def is_said_to_be_heard(screen):
    return "◆" not in screen.text


async def agree(screen):
    await screen.settle()
    while screen.box:
        await screen.press("y")
        await screen.wait(6)
        await screen.settle()


async def test_a_new_patch_says_so_through_every_edit_until_it_is_sent():
    async with on_screen("sh01", "sh201", "krome", "gp7", "gt5") as screen:
        assert is_said_to_be_heard(screen)
        await go_to(screen, "tone1.filter.cutoff")
        size = screen.pane.size
        await screen.press("y", "N", "left", "down")
        await screen.settle()
        await screen.press("down")
        assert screen.pane.size == size
        assert "◆ not sent" in screen.row("SH-01") and "p send" in screen.row("Not heard")
        await screen.click("p send")
        await screen.settle()
        assert is_said_to_be_heard(screen) and heard(screen) == shown(screen)


async def test_a_comparison_is_named_in_the_header():
    async with on_screen("sh01") as screen:
        await go_to(screen, "tone1.filter.cutoff")
        await screen.press("left", "c", "down")
        assert "ORIGINAL" in screen.row("SH-01") and is_said_to_be_heard(screen)


async def test_an_instrument_that_is_not_there_is_not_heard_even_after_its_notice():
    async with on_screen("sh01", port="absent") as screen:
        await screen.press("n")
        assert "◆ offline" in screen.row("SH-01") and "i connect" in screen.row("Not heard")


async def test_a_patch_of_another_mode_is_not_heard():
    async with quiet_screen("krome") as screen:
        await screen.press("}")
        await screen.settle()
        await screen.press("n")
        assert "◆ other mode" in screen.text and "Not heard: the KROME is in PROG" in screen.text
        await screen.press("r")
        await agree(screen)
        assert is_said_to_be_heard(screen)


async def test_a_gt5_is_unread_then_waits_and_is_heard_after_the_write():
    async with on_screen("gt5") as screen:
        assert "◆ not read" in screen.text and "r read" in screen.row("Not read")
        await read_patch(screen)
        assert is_said_to_be_heard(screen)
        screen.app.rng.seed(0)
        await screen.press("*", "enter")
        await screen.settle()
        assert "waiting" in screen.row("GT-5") and "marked ◆" in screen.text
        await screen.press("p")
        await screen.settle()
        screen.rig.press("gt5", "load")
        await agree(screen)
        screen.rig.press("gt5", "exit")
        await screen.wait(6)
        assert is_said_to_be_heard(screen) and heard(screen) == shown(screen)


async def test_values_that_were_stored_in_a_gt5_no_longer_wait():
    async with on_screen("gt5", port="sim") as screen:
        screen.app.rng.seed(0)
        await screen.press("*", "enter", "w", "enter")
        await agree(screen)
        assert "waiting" not in screen.text and "select U1-1-1 to play" in screen.text
        await screen.press("tab", "g", "enter")
        await agree(screen)
        assert is_said_to_be_heard(screen)


async def test_keys_are_not_offered_behind_a_box_that_has_them():
    async with on_screen("sh01") as screen:
        await screen.press("N", "down")
        assert "y switch it on" in screen.text
        await screen.press("w", "enter")
        await screen.settle()
        assert "y yes" in screen.text and "y switch it on" not in screen.text and "p send" not in screen.text


async def test_a_library_patch_that_was_auditioned_is_still_heard_when_it_is_opened():
    async with on_screen("sh201") as screen:
        await screen.press("+")
        await screen.wait()
        await screen.press("N", "b", "space")
        await screen.settle()
        await screen.press("enter")
        assert "Opened" in screen.text and is_said_to_be_heard(screen) and heard(screen) == shown(screen)
