"""Colour themes, read from TOML: the bundled ones and the user's own."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rich.color import ANSI_COLOR_NAMES, Color, ColorParseError, ColorType
from rich.console import Console
from rich.style import Style
from textual.theme import Theme

from patchdesk.bundle import bundled
from patchdesk.errors import FileError
from patchdesk.tomlfile import read_table
from patchdesk.words import listed

DEFAULT = "dark"
COLOURS = (
    "background", "text", "dim", "frame", "accent", "heading", "value", "bar", "track",
    "cursor", "cursor_text", "edited", "favourite", "good", "error", "incoming", "outgoing",
)  # fmt: skip


class Palette(NamedTuple):
    """A theme's colours, and the styles that spans name."""

    name: str
    colours: Mapping[str, Color | None]
    styles: Mapping[str, Style]


def theme_files(own_folder: Path) -> dict[str, Path]:
    return {
        path.stem: path
        for folder in (bundled("themes"), own_folder)
        for path in sorted(folder.glob("*.toml"))
    }


def read_theme(name: str, own_folder: Path) -> Palette:
    """Reads a theme; with no name, the one that suits the terminal."""
    name = name or ("16-colour" if Console(force_terminal=True).color_system == "standard" else DEFAULT)
    files = theme_files(own_folder)
    if name not in files:
        raise FileError(f"There is no theme '{name}'. Choose {listed(files, 'or')}.")
    return _palette(name, _colours(files[name]))


def theme_problems(own_folder: Path) -> list[str]:
    problems = []
    for path in own_folder.glob("*.toml"):
        try:
            _colours(path)
        except FileError as error:
            problems.append(str(error))
    return problems


def colourless() -> Palette:
    """Returns the theme for NO_COLOR: weight and reverse video only."""
    return _palette("no colour", dict.fromkeys(COLOURS))


def bundled_theme() -> Palette:
    return _palette(DEFAULT, _colours(bundled("themes") / f"{DEFAULT}.toml"))


def textual_theme(palette: Palette) -> Theme:
    """Returns it as a theme for Textual's widgets. In CSS, each colour is `$desk-` and its name."""
    css = {name: _css_colour(colour) for name, colour in palette.colours.items()}
    background = palette.colours["background"]
    return Theme(
        "desk-" + re.sub(r"[^A-Za-z0-9]", "-", palette.name),
        primary=css["accent"],
        warning=css["heading"],
        error=css["error"],
        success=css["good"],
        foreground=css["text"],
        background=css["background"],
        dark=not (background and background.triplet and sum(background.triplet) > 384),
        # No shades are mixed, so that all colours on the screen are the theme's own.
        ansi=True,
        variables={
            **{f"desk-{name}": colour for name, colour in css.items()},
            "ansi-background": css["background"],
            "ansi-foreground": css["text"],
        },
    )


def _css_colour(colour: Color | None) -> str:
    if colour is None or colour.is_default:
        return "ansi_default"
    if colour.type is ColorType.STANDARD:
        return next(f"ansi_{name}" for name, number in ANSI_COLOR_NAMES.items() if number == colour.number)
    return colour.get_truecolor().hex


def _colours(path: Path) -> dict[str, Color | None]:
    file = read_table(path)
    if file.get("format", int, 1) != 1:
        raise file.error("this patchdesk reads themes of format 1. Is there a newer one?", "format")
    table, names = file.table("colours"), [one.stem for one in bundled("themes").glob("*.toml")]
    is_whole = all([key in table for key in COLOURS])  # noqa: C419 (asking for each makes it a known key)
    base = file.choice("base", names, DEFAULT)
    colours = {} if is_whole else _colours(bundled("themes") / f"{base}.toml")
    for key in (key for key in COLOURS if key in table):
        try:
            colours[key] = Color.parse(table.get(key, str))
        except ColorParseError:
            raise table.error(
                f'\'{key}\' must be a colour such as "#80c0ff", "cyan" or "default".', key
            ) from None
    table.finish()
    file.finish()
    return colours


def _palette(name: str, colours: Mapping[str, Color | None]) -> Palette:
    def style(name: str, *, bold: bool = False, underline: bool = False) -> Style:
        return Style(
            color=colours[name], bgcolor=colours["background"], bold=bold or None, underline=underline or None
        )

    styles = {name: style(name) for name in COLOURS if name not in ("background", "cursor_text")}
    styles |= {name: style(name, bold=True) for name in ("heading", "error")}
    styles |= {
        "focus": style("accent"),
        "key": style("accent", bold=True),
        "strong": style("text", bold=True),
    }
    styles["resting"] = style("text", bold=True, underline=True)
    # Reversed, so that the cursor shows on a terminal with no colours too.
    styles["cursor"] = Style(color=colours["cursor"], bgcolor=colours["cursor_text"], reverse=True, bold=True)
    return Palette(name, colours, styles)
