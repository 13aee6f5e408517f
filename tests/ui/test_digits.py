"""Digits type a value or choose an instrument, and with Enter never change a sound by surprise."""

import pytest

from patchdesk.storage.folders import Folders
from support.screen import on_screen
from support.screen_work import go_to, heard, said

CUTOFF = "tone1.filter.cutoff"


@pytest.mark.parametrize("overview", [False, True])
async def test_with_one_instrument_digits_type_a_value(overview):
    async with on_screen("sh01", overview=overview) as screen:
        await (screen.press("down", "down", "down") if overview else go_to(screen, CUTOFF))
        before = heard(screen)
        for typed in ("60", "0", "127"):
            await screen.type(typed)
            assert heard(screen) == before.with_value(
                screen.app.instrument.device.parameter(CUTOFF), int(typed)
            )


async def test_a_minus_is_not_lost_and_escape_changes_nothing():
    async with on_screen("sh01") as screen:
        await go_to(screen, "tone1.filter_env.depth")
        depth = screen.pane.parameter
        await screen.type("-12")
        await screen.type("5", then="escape")
        assert heard(screen).text(depth) == "-12" and not screen.box


async def test_a_number_that_is_in_no_list_picks_nothing():
    async with on_screen("sh01", overview=True) as screen:
        before = heard(screen)
        await screen.type("60")
        assert "Nothing matches" in screen.text and heard(screen) == before


async def test_with_several_instruments_digits_choose_and_zero_says_how_to_type():
    async with on_screen("sh01", "sh201") as screen:
        await go_to(screen, CUTOFF)
        before = heard(screen)
        await screen.type("60", then=None)
        assert said(screen) == "Digits choose the instrument. To type a value, press enter."
        await screen.press("enter")
        assert "Now 58" in screen.text and heard(screen) == before
        await screen.press("escape", "2")
        assert screen.app.instrument.key == "sh201"


@pytest.mark.parametrize("devices", [["sh01"], ["sh01", "sh201"]])
async def test_enter_after_a_stray_number_selects_no_patch(devices):
    async with on_screen(*devices) as screen:
        before = heard(screen)
        await screen.press("tab", "down")
        for typed in ("60", "1", "7"):
            await screen.type(typed)
            await screen.settle()
            assert heard(screen) == before and "Press enter again" in screen.text
        await screen.press("enter")
        await screen.settle()
        assert heard(screen).name == "Sub Bass"


async def test_the_users_own_digits_win():
    settings = Folders.of_user().settings
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text('[keys]\nincrease = "0"\ndecrease = "-"\ninstrument_1 = "1"\n')
    async with on_screen("sh01") as screen:
        await go_to(screen, CUTOFF)
        await screen.press("0", "0", "-", "1")
        assert "Cutoff 59" in screen.row("Cutoff") and not screen.box and not screen.app.user.log.failures
