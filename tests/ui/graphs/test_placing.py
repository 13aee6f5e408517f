import shutil
from dataclasses import replace

import pytest

from patchdesk.bundle import bundled
from patchdesk.model.parameter import Parameter
from patchdesk.storage.folders import Folders
from patchdesk.ui.graphs.sketch import sketches_for
from patchdesk.ui.widgets.columns import PictureRow, flowed, grouped
from support.instruments import GP7, GT5, KROME, SH01, SH201
from support.screen import on_screen


def is_dots(char):
    return "\u2800" <= char <= "\u28ff"


def dots(screen):
    return [
        (y, x, c) for y, line in enumerate(screen.text.split("\n")) for x, c in enumerate(line) if is_dots(c)
    ]


def places(screen, *words):
    lines = screen.text.split("\n")[2:-3]
    return [(y, line.index(word)) for word in words for y, line in enumerate(lines) if word in line]


async def go_to(screen, id):
    screen.app.editor.pages.go_to(screen.app.editor.device.parameter(id))
    await screen.wait(2)


@pytest.mark.parametrize(
    ("device", "id"),
    [(SH01, "tone1"), (SH201, "upper"), (GP7, "eq"), (GT5, "mod"), (KROME, "osc1.filter*")],
)
def test_every_picture_has_rows_of_its_own_and_stays_in_one_piece(device, id):
    bare = grouped(device.under(id))
    sketches = sketches_for(device, [group.parameters for group in bare])
    groups, shown = [replace(group, sketch=sketches.get(group.parameters[0])) for group in bare], 0
    for across, height in [(1, 3), (1, 7), (2, 12), (2, 19), (2, 31), (4, 45)]:
        columns = flowed(groups, across, height)
        drawn = {cell.sketch for column in columns for cell in column if isinstance(cell, PictureRow)}
        assert drawn == (set(sketches.values()) if height > 3 else set())
        for column in columns:
            rows = [cell.row for cell in column if isinstance(cell, PictureRow)]
            tall = max((cell.height for cell in column if isinstance(cell, PictureRow)), default=2)
            assert tall >= 2 and rows == [*range(tall)] * (len(rows) // tall)
            assert len(column) <= height * 4 // 3 and any(isinstance(cell, Parameter) for cell in column)
            shown += len(rows)
    assert shown


@pytest.mark.parametrize("size", [(80, 24), (120, 36), (200, 50)])
@pytest.mark.parametrize(
    ("device", "id"),
    [
        ("sh01", "tone1.filter.cutoff"),
        ("sh201", "upper.amp_env.sustain"),
        ("gp7", "setup.eq.high.gain"),
        ("krome", "osc1.filter_a.cutoff.frequency"),
    ],
)
async def test_a_picture_follows_its_value_and_nothing_else_moves(device, id, size):
    async with on_screen(device, size=size) as screen:
        await go_to(screen, id)
        before, words = dots(screen), places(screen, "Depth", "Attack", "Gain")
        await screen.press(*["shift+left"] * 4)
        assert before and dots(screen) != before
        assert words and places(screen, "Depth", "Attack", "Gain") == words


async def test_no_picture_takes_the_place_of_a_bar():
    async with on_screen("sh01", size=(120, 36)) as screen:
        await go_to(screen, "tone1.amp_env.decay")
        assert dots(screen) and all("─" in line for line in screen.text.split("\n") if "Decay" in line)


async def test_an_unread_patch_has_no_pictures():
    async with on_screen("gt5", size=(200, 50)) as screen:
        await go_to(screen, "eq.low")
        assert "Low-Mid" in screen.text and not dots(screen)


async def test_a_fault_in_a_picture_is_told_and_the_parameters_still_show():
    own = Folders.of_user().devices / "sh01"
    shutil.copytree(bundled("devices") / "sh01", own)
    (own / "shaping.toml").write_text('\npictures = [{ in = "*.filter", draw = "filter", cutoff = "cutof" }]')
    async with on_screen("sh01", size=(200, 50)) as screen:
        await go_to(screen, "tone1.filter.cutoff")
        assert "Resonance" in screen.text and "shaping.toml, line 2" in screen.app.user.message.text
