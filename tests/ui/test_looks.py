import pytest
from rich.color import ColorType

from patchdesk.errors import FileError
from patchdesk.model.scale import Piece, Scale
from patchdesk.ui.bars import bar
from patchdesk.ui.plain_characters import to_ascii
from patchdesk.ui.spans import Span, cut, text_of, width_of
from patchdesk.ui.themes import read_theme, theme_files
from support.config import write_settings
from support.rig import CATALOGUE, EACH_SORT
from support.screen import on_screen


def contrast(style):
    def luminance(colour):
        parts = [
            c / 12.92 if c <= 0.03928 else ((c + 0.055) / 1.055) ** 2.4 for c in colour.triplet.normalized
        ]
        return 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2]

    low, high = sorted([luminance(style.color), luminance(style.bgcolor)])
    return (high + 0.05) / (low + 0.05)


@pytest.mark.parametrize(("name", "least"), [("dark", 4.5), ("light", 4.5), ("high-contrast", 7)])
def test_all_text_has_enough_contrast(name, least, tmp_path):
    styles = read_theme(name, tmp_path).styles
    assert [
        key for key, style in styles.items() if key not in ("frame", "track") and contrast(style) < least
    ] == []


def test_the_16_colour_theme_uses_only_the_terminals_own_colours(tmp_path):
    styles = read_theme("16-colour", tmp_path).styles.values()
    assert {c.type for style in styles for c in (style.color, style.bgcolor)} <= {
        ColorType.DEFAULT,
        ColorType.STANDARD,
    }


def test_a_users_theme_needs_only_the_colours_that_differ_from_its_base(tmp_path):
    (tmp_path / "mine.toml").write_text('base = "light"\n[colours]\nbar = "#112233"\n')
    mine, light = read_theme("mine", tmp_path), read_theme("light", tmp_path)
    assert mine.styles["bar"].color.name == "#112233" and mine.styles["text"] == light.styles["text"]
    assert "mine" in theme_files(tmp_path)


@pytest.mark.parametrize(
    ("line", "words"), [('bar = "#12"', "must be a colour"), ('barr = "red"', "Did you mean bar")]
)
def test_a_mistake_in_a_theme_gets_its_line(line, words, tmp_path):
    (tmp_path / "mine.toml").write_text(f'[colours]\ntext = "red"\n{line}\n')
    with pytest.raises(FileError, match=f"line 3.*{words}"):
        read_theme("mine", tmp_path)


async def test_a_theme_is_previewed_live_and_only_kept_by_enter():
    async with on_screen("sh01") as screen:
        await screen.press("T", "G", "backspace", *"ligh")
        assert screen.app.palette.name == "light"
        await screen.press("escape")
        assert screen.app.palette.name == "dark"
        await screen.type("Thigh")
    async with on_screen("sh01") as screen:
        assert screen.app.palette.name == "high-contrast"


async def test_no_color_leaves_a_cursor_that_shows(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with on_screen("sh01") as screen:
        styles = screen.app.palette.styles
        assert not any(style.color or style.bgcolor for style in styles.values()) and styles["cursor"].reverse


async def test_middle_c_can_be_c3():
    write_settings('middle_c = "C3"\n')
    async with on_screen("sh201") as screen:
        assert "Split Point C3" in screen.row("Split Point")


@pytest.mark.parametrize("device", EACH_SORT)
async def test_every_character_of_every_kind_of_page_has_a_plain_stand_in(device):
    async with on_screen(device, size=(200, 50), port="sim") as screen:
        await screen.press("m", "f")
        for page in {page.view: page for page in CATALOGUE[device].pages[::-1]}.values():
            screen.app.editor.pages.open(page)
            await screen.press("]" if page.view == "table" else "down")
            assert {char for char in screen.text if char != "?" and to_ascii(char) == "?"} == set()


@pytest.mark.parametrize(
    "scale", [Scale((Piece(0, 127, 0, 1),)), Scale((Piece(1, 127, -63, 1),)), Scale((Piece(0, 11, -5, 1),))]
)
def test_a_bar_keeps_its_width_and_only_the_resting_value_leaves_it_empty(scale):
    for width in (3, 8, 21):
        bars = {value: text_of(bar(scale, value, width)) for value in scale.values}
        assert {len(drawn) for drawn in bars.values()} == {width}
        assert [value for value, drawn in bars.items() if not set(drawn) & set("━╸╺")] == [scale.centre or 0]


def test_wide_characters_are_cut_without_shifting_the_line():
    line = [Span("a日本語"), Span("bc")]
    assert all(
        width_of(cut(line, start, end)) == end - start for start in range(9) for end in range(start, 10)
    )
    assert text_of(cut(line, 2, 9)) == " 本語bc"


@pytest.mark.parametrize(
    ("terminal", "chosen", "used"),
    [("screen", "", "16-colour"), ("tmux-256color", "", "dark"), ("screen", "light", "light")],
)
def test_until_a_theme_is_chosen_it_suits_the_terminal(terminal, chosen, used, monkeypatch, tmp_path):
    monkeypatch.setenv("TERM", terminal)
    monkeypatch.delenv("COLORTERM", raising=False)
    assert read_theme(chosen, tmp_path).name == used


async def test_tabs_that_are_short_of_room_are_still_told_apart():
    async with on_screen("sh01", size=(60, 24)) as screen:
        assert "Tone 1│Tone 2│Tone 3" in screen.text


async def test_a_new_theme_reaches_the_screens_that_are_out_of_sight():
    async with on_screen("sh01", "sh201") as screen:
        await screen.press("2", "1", "T")
        await screen.type("light")
        background = screen.app.screen.styles.background
        await screen.press("2")
        assert screen.pane.styles.background == background and background.brightness > 0.5
