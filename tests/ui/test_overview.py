import random
import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device_file.reader import read_device
from patchdesk.model.overview import overview_of
from patchdesk.model.patch import Patch
from patchdesk.ui.widgets.overview.layout import deciding_parameters, height_of, lay_out
from support.screen import on_screen
from support.screen_work import heard

KINDS = [("sh01", 0), ("sh201", 0), ("krome", 0), ("krome", "combi"), ("gp7", 0), ("gt5", 0)]
KINDS += [("dx7", 0), ("minilogue", 0)]


def overview(device, **options):
    return on_screen(device, overview=True, **options)


def played(screen, id):
    parameter = screen.app.instrument.device.parameter(id)
    return heard(screen, screen.app.editor.kind.id).text(parameter)


def selected(screen):
    return screen.pane.parameter.id


async def open_combination(screen):
    await screen.press("}")
    await screen.wait(3)
    await screen.press("y")
    await screen.wait(6)


@pytest.mark.parametrize(("id", "kind"), KINDS)
def test_an_overview_fits_and_fills_its_room_and_nothing_overlaps(id, kind):
    device = read_device(id, bundled("devices") / id / "device.toml")
    kind = device.kinds[kind] if kind else device.main_kind
    panels, rng, initial = overview_of(device, kind), random.Random(1), Patch.initial(kind)
    all_on = varied = initial
    for parameter in (one for one in deciding_parameters(panels, initial) if not one.order):
        varied = varied.with_value(parameter, rng.choice(parameter.scale.values))
        all_on = all_on.with_value(parameter, parameter.scale.values[-1])
    for patch in (initial, varied, all_on, Patch.unknown(kind)):
        for width, height in ((77, 18), (90, 30), (160, 44)):
            pieces = [piece for piece in lay_out(panels, patch, width, height) if piece.shape != "frame"]
            taken = [
                (x, y)
                for piece in pieces
                for x in range(piece.x, piece.x + piece.width)
                for y in range(piece.y, piece.y + piece.height)
            ]
            assert len(taken) == len(set(taken)) and max(taken)[0] < width
            assert height - 4 <= height_of(lay_out(panels, patch, width, height)) <= height


async def test_keys_move_among_the_tones_and_edit_in_place():
    async with overview("sh01") as screen:
        assert screen.row("Tone 1 ─").count("●") == 2 and "○ Tone 3" in screen.text
        await screen.press("down", "down", "down", ".")
        assert selected(screen) == "tone2.filter.cutoff"
        before = screen.text.split("\n")
        await screen.press("right")
        await screen.settle()
        assert played(screen, "tone2.filter.cutoff") == "59" and "• 59" in screen.row("Cutoff")
        # The page's own lines: the value's, and at most those of its picture.
        assert (
            sum(old != new for old, new in zip(before[1:-2], screen.text.split("\n")[1:-2], strict=True)) <= 4
        )
        await screen.press("enter")
        await screen.type(100)
        await screen.press("<")
        await screen.settle()
        assert (played(screen, "tone2.filter.cutoff"), selected(screen)) == ("100", "tone1.filter.cutoff")


@pytest.mark.parametrize("device", ["sh01", "gp7", "gt5"])
async def test_the_keys_reach_every_stop(device):
    async with overview(device, size=(200, 50)) as screen:
        view, handlers = screen.pane, screen.pane.handlers()
        seen, waiting = {view.piece}, [view.piece]
        while waiting:
            start = waiting.pop()
            for action in ("up", "down", "previous_item", "next_item"):
                view._select(start)
                handlers[action]()
                if view.piece not in seen:
                    seen.add(view.piece)
                    waiting.append(view.piece)
        assert seen == set(view._stops)


async def test_a_first_click_selects_a_second_switches_and_a_drag_is_one_step():
    async with overview("sh01") as screen:
        await screen.click("○ Tone 3")
        assert (selected(screen), played(screen, "tone3.switch")) == ("tone3.switch", "OFF")
        await screen.click("○ Tone 3")
        await screen.settle()
        assert played(screen, "tone3.switch") == "ON" and "● Tone 3" in screen.text
        y = screen.find("Cutoff")[1]
        await screen.drag((22, y), (24, y), (60, y))
        await screen.settle()
        assert played(screen, "tone1.filter.cutoff") == "127"
        await screen.press("u")
        await screen.settle()
        assert played(screen, "tone1.filter.cutoff") == "58"


async def test_an_effect_shows_the_values_of_its_type():
    async with overview("sh01", size=(120, 36)) as screen:
        assert "Drive" not in screen.text
        await screen.click("OFF")
        await screen.press("right")
        assert selected(screen) == "distortion.type" and "Drive" in screen.text


async def test_a_split_is_made_by_name_by_keys_and_by_dragging():
    async with overview("krome") as screen:
        await open_combination(screen)
        await screen.click("Slow Tide Pad")
        await screen.press("enter")
        await screen.type("glass st")
        await screen.press(".", ".", "left")
        await screen.settle()
        assert played(screen, "combi.timbre2.program") == "20"
        assert played(screen, "combi.timbre2.keys.low") == "B2"
        y, c5, c9 = (
            screen.find("Morning Keys")[1],
            *(screen.text.split("\n")[3].index(c) for c in ("C5", "C9")),
        )
        await screen.drag((c9, y), (c9 - 1, y), (c5 - 1, y))
        await screen.settle()
        assert [played(screen, f"combi.timbre1.keys.{end}") for end in ("low", "high")] == ["C-1", "B4"]
        await screen.press("u")
        await screen.settle()
        assert played(screen, "combi.timbre1.keys.high") == "G9"


async def test_the_chain_is_walked_switched_and_reordered():
    async with overview("gt5", port="sim") as screen:
        await screen.wait(3)
        assert "Sustain" not in screen.text
        await screen.press("right", "x")
        assert "● Comp" in screen.row("IN ▸") and "Sustain" in screen.text
        await screen.press("shift+right")
        assert screen.find("Wah")[0] < screen.find("Comp")[0] and selected(screen) == "comp.switch"
        before = screen.row("IN ▸")
        start, (x, y) = screen.find("Comp"), screen.find("FB/SG")
        await screen.drag(start, screen.find("Wah"), (x, y))
        assert screen.find("Comp")[0] < screen.find("FB/SG")[0] and "● Comp" in screen.row("IN ▸")
        await screen.press("u")
        assert screen.row("IN ▸") == before
        await screen.click("Comp")
        assert "○ Comp" in screen.row("IN ▸")


async def test_enter_on_a_small_curve_opens_it_and_the_arrows_leave_it_alone():
    async with overview("gp7") as screen:
        await screen.wait(3)
        before = screen.app.subject.patch
        await screen.press("down", "down", "right", "enter")
        assert screen.app.subject.patch == before and selected(screen).startswith("keys.color.")


async def test_the_page_keeps_its_layout_when_the_monitor_opens():
    async with overview("sh01", size=(120, 36)) as screen:
        before = screen.find("● Tone 2"), screen.find("Resonance")
        await screen.press("m")
        assert (screen.find("● Tone 2"), screen.find("Resonance")) == before


@pytest.mark.parametrize("text", ["[[panels]", '[[panels]]\nview = "cards"\ncards = [{ in = "nothing" }]'])
async def test_a_broken_overview_says_why_and_leaves_the_other_pages(text, tmp_path, monkeypatch):
    folder = shutil.copytree(bundled("devices") / "sh01", tmp_path / "devices" / "sh01").parent
    (folder / "sh01" / "overview.toml").write_text(text, encoding="utf-8")
    device = read_device("sh01", folder / "sh01" / "device.toml")
    monkeypatch.setattr(Catalogue, "__getitem__", lambda catalogue, id: device)
    async with overview("sh01", size=(200, 24)) as screen:
        assert "overview.toml, line" in screen.text
        await screen.press("down", ".", ">", "right", "enter", "x", "]")
        assert "Portamento" in screen.text


async def test_a_chain_that_has_not_been_read_shows_no_order_and_cannot_be_moved():
    async with overview("gt5") as screen:
        assert "? Preamp" in screen.text and "Order ?" in screen.text and "IN ▸" not in screen.text
        await screen.press("shift+right")
        assert "order is not known" in screen.text


@pytest.mark.parametrize("device", ["sh01", "krome", "gt5"])
async def test_random_keys_clicks_and_sizes_keep_the_cursor_on_the_page(device):
    rng = random.Random(device)
    keys = ["up", "down", "left", "right", "shift+right", ",", ".", "<", ">", "x", "g", "G", "u", "m"]
    async with overview(device, port="sim") as screen:
        view = screen.pane
        for _ in range(4):
            width, height = rng.randint(60, 170), rng.randint(16, 50)
            await screen.resize(width, height)
            await screen.press(*rng.choices(keys, k=8))
            start, end = ((rng.randrange(width), rng.randrange(4, height - 3)) for _ in range(2))
            if start in view.content_region:
                await screen.drag(start, end)
            assert view.piece in view._stops and screen.text
