"""The manual's links and examples."""

import re
from pathlib import Path

import pytest

from patchdesk.storage.settings import read_settings
from patchdesk.tomlfile import parse_table
from patchdesk.ui.themes import COLOURS, read_theme

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETTINGS = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
DEFAULTS, INSTRUMENT, NAMES, THEME = re.findall(r"```toml\n(.*?)```", SETTINGS, re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), anchor


def test_the_settings_that_are_called_defaults_are_the_defaults():
    table = parse_table(DEFAULTS, "the page")
    listed, defaults = read_settings(table), read_settings(parse_table("", "nothing"))
    table.finish()
    assert {key: getattr(listed, key) for key in table} == {key: getattr(defaults, key) for key in table}


def test_the_example_instrument_and_theme_are_read(tmp_path):
    assert read_settings(parse_table(INSTRUMENT, "the page")).instruments["gaia"].device == "sh01"
    (tmp_path / "mine.toml").write_text(THEME)
    assert read_theme("mine", tmp_path).styles["accent"].color.name == "#ff8800"
    assert not [colour for colour in COLOURS if f"`{colour}`" not in SETTINGS]


def test_the_example_of_a_name_for_a_number_is_read():
    assert read_settings(parse_table(NAMES, "the page")).value_names == {"krome": {"effect": {12: "Hall"}}}
