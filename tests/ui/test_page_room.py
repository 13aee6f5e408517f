import re

import pytest

from support.screen import on_screen
from support.screen_work import go_to, quiet_screen, read_patch


def picture_rows(screen):
    return sum(any("\u2800" < char <= "\u28ff" for char in line) for line in screen.text.split("\n"))


@pytest.mark.parametrize(("size", "count"), [((80, 24), 2), ((120, 36), 5), ((200, 50), 5)])
async def test_as_many_effect_slots_show_as_fit_and_the_keys_reach_all(size, count):
    async with quiet_screen("krome", size=size) as screen:
        await screen.settle()
        await go_to(screen, "ifx1.pan")
        page = "\n".join(screen.text.split("\n")[3:-3])
        assert [n for n in range(1, 6) if re.search(rf"(?<!To) +IFX {n}", re.sub(" +", " ", page))] == [
            *range(1, count + 1)
        ]
        for number in (2, 3, 4, 5, 5):
            await screen.press(".")
            assert screen.pane.parameter.id == f"ifx{number}.pan" and f"‹ IFX {number} ›" in screen.text


async def test_oscillators_side_by_side_share_an_envelope_and_the_choice_holds_on_other_pages():
    async with quiet_screen("krome", size=(200, 50)) as screen:
        await screen.settle()
        await go_to(screen, "osc1.amp.level")
        await go_to(screen, "osc1.pitch.octave")
        (_, y), (x, other_y) = screen.find("OSC 1 › Pitch"), screen.find("OSC 2 › Pitch")
        assert y == other_y and screen.text.count("Pitch Envelope › Curve") == 1
        await screen.click((x + 3, y + 1))
        assert screen.pane.parameter.id == "osc2.pitch.octave"
        await screen.press("]", "]")
        assert screen.pane.parameter.id == "osc2.amp.level"


async def test_a_tone_takes_two_screens_at_most_and_its_pictures_grow_with_the_window():
    async with quiet_screen("sh01") as screen:
        await go_to(screen, "tone1.filter.cutoff")
        assert "1 of 2 ↓" in screen.text and picture_rows(screen)
        await screen.resize(200, 50)
        assert "↓" not in screen.text and picture_rows(screen) > 14


@pytest.mark.parametrize("overview", [False, True])
async def test_the_status_line_explains_a_parameter_and_its_id_stays_in_sight(overview):
    async with quiet_screen("sh01", size=(120, 36), overview=overview) as screen:
        await screen.press("n")
        await (screen.press(*["down"] * 4) if overview else go_to(screen, "tone1.filter.cutoff"))
        await screen.press("right")
        await screen.settle()
        line = screen.row("Cutoff: ")
        assert line.endswith(". 0 to 127, was 58. tone1.filter.cutoff")
        await screen.resize(80, 24)
        short = screen.row("as 58.")
        assert line.split(". ")[0] in short and screen.text.count("tone1.filter.cutoff") == 1


async def test_the_effects_of_an_overview_stay_in_sight_above_the_monitor():
    async with on_screen("sh01", size=(150, 48), overview=True) as screen:
        before = screen.find("● Tone 2"), screen.find("Resonance")
        await screen.press("m")
        assert "● Reverb" in screen.text and "Choose DIST" in screen.text
        assert (screen.find("● Tone 2"), screen.find("Resonance")) == before


async def test_a_large_chain_page_lists_the_values_of_the_effects_that_are_on():
    async with quiet_screen("gt5", size=(200, 50)) as screen:
        await read_patch(screen)
        assert "Drive 38" in screen.row("Drive") and "Sustain" not in screen.text
