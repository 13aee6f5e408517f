import pytest

from support.screen_work import go_to, heard, quiet_screen, read_patch


def steps_done(screen):
    return len(screen.app.instrument.history.done)


def texts(screen, ids, kind=None):
    patch, device = heard(screen, kind), screen.app.instrument.device
    return [patch.text(device.parameter(id)) for id in ids]


async def test_a_second_click_flips_a_switch():
    async with quiet_screen("sh01") as screen:
        assert texts(screen, ["voice.portamento"]) == ["OFF"]
        await screen.click("Portamento ")
        assert steps_done(screen) == 0
        await screen.click("Portamento ")
        await screen.settle()
        assert texts(screen, ["voice.portamento"]) == ["ON"] and screen.box is None


async def test_steps_are_switched_by_a_second_click_and_by_a_drag():
    async with quiet_screen("sh01") as screen:
        ids = [f"pattern.row1.step{n}" for n in range(1, 7)]
        await go_to(screen, ids[0])
        x, y = screen.find("· · ·")
        await screen.click((x + 2, y))
        assert screen.pane.parameter.id == ids[1] and steps_done(screen) == 0
        await screen.click((x + 2, y))
        await screen.drag((x + 6, y), (x + 10, y + 1))
        await screen.settle()
        assert texts(screen, ids) == ["OFF", "100", "OFF", "100", "100", "100"] and steps_done(screen) == 2
        await screen.drag((x + 8, y), (x + 2, y))
        await screen.settle()
        assert texts(screen, ids) == ["OFF"] * 5 + ["100"]


@pytest.mark.parametrize("size", [(120, 36), (200, 50)])
async def test_a_drag_draws_on_a_curve_without_gaps_as_one_step(size):
    async with quiet_screen("gp7", size=size) as screen:
        await screen.settle()
        ids = [f"keys.cross.key{n}" for n in range(47, 62)]
        await go_to(screen, ids[7])
        before, (c3, names), (c4, _) = texts(screen, ids), screen.find("C3 "), screen.find("C4  ")
        top, centre = screen.find("+10 ")[1], screen.find(" 0 ─")[1]
        await screen.click((c3, top))
        assert screen.pane.parameter.id == ids[1] and steps_done(screen) == 0
        await screen.drag((c3, centre), (c4, top))
        await screen.settle()
        drawn = [int(text) for text in texts(screen, ids)]
        assert drawn == [0, *(round(n * 10 / 12) for n in range(13)), 0] and steps_done(screen) == 1
        await screen.press("u")
        await screen.settle()
        assert texts(screen, ids) == before
        await screen.drag((c3, names - 1), (c4, names - 1))
        assert [key.id for key in screen.pane.targets] == ids[1:-1] and steps_done(screen) == 0


async def test_a_curve_is_drawn_no_further_than_its_range():
    async with quiet_screen("gp7") as screen:
        await screen.settle()
        await go_to(screen, "keys.color.key60")
        x, y = screen.find("▲")
        await screen.drag((x, y - 4), (x, 0))
        await screen.settle()
        assert texts(screen, ["keys.color.key60"]) == ["+7"]


async def test_an_effect_is_dragged_along_the_chain_no_faster_than_a_gt5_takes_it():
    async with quiet_screen("gt5") as screen:
        await read_patch(screen)
        ids = [f"chain.place{n}" for n in range(1, 16)]
        before = texts(screen, ids)
        await screen.click("Overdrive")
        assert steps_done(screen) == 0
        path = [screen.find(name) for name in ("Overdrive", "Preamp", "Delay", "Reverb", "Loop", "Wah")]
        await screen.drag(*path[:1], *path[1:] * 4)
        await screen.wait(10)
        assert texts(screen, ids) == [*before[:2], "Overdrive", *before[2:4], *before[5:]]
        assert "● Overdrive" in screen.text and steps_done(screen) == 1
        await screen.press("u")
        await screen.wait(10)
        assert texts(screen, ids) == before
        await screen.click("Overdrive")
        await screen.click("Overdrive")
        assert "○ Overdrive" in screen.text


async def test_the_ends_of_zones_are_dragged_and_never_cross():
    async with quiet_screen("krome", size=(120, 36)) as screen:
        screen.rig.press("krome", "mode combi play")
        await screen.wait(8)
        ids = [f"combi.timbre1.{zone}.{end}" for zone in ("keys", "velocity") for end in ("low", "high")]
        await go_to(screen, ids[0])
        (c1, y), (c5, _), (c7, _), (middle, _) = map(screen.find, ("C1", "C5", "C7", "Velocity"))
        await screen.click((c7, y + 1))
        assert screen.pane.parameter.id == ids[1] and steps_done(screen) == 0
        await screen.drag((c7, y + 1), (c7 - 2, y + 1), (c5 - 1, y + 3))
        await screen.settle()
        assert texts(screen, ids, "combi") == ["C-1", "B4", "1", "127"] and steps_done(screen) == 1
        await screen.drag((c1 - 4, y + 1), (c7, y + 1))
        await screen.drag((middle + 6, y + 1), (0, y + 1))
        await screen.settle()
        assert texts(screen, ids, "combi") == ["B4", "B4", "1", "1"]
