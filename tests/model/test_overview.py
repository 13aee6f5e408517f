import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.model.device_file.reader import read_device
from patchdesk.model.overview import overview_faults, overview_of, pages_with_overviews

COLUMNS = '[[panels]]\nview = "columns"\n[[panels.cards]]\nin = "tone{n}"\ncount = 3\nrows = [\n%s,\n]\n'


def bundled_device(id):
    return read_device(id, bundled("devices") / id / "device.toml")


def sh01_with(tmp_path, overview):
    folder = shutil.copytree(bundled("devices") / "sh01", tmp_path / "sh01")
    (folder / "overview.toml").unlink()
    if overview is not None:
        (folder / "overview.toml").write_text(overview, encoding="utf-8")
    return read_device("sh01", folder / "device.toml")


@pytest.mark.parametrize("id", ["sh01", "sh201", "krome", "gp7", "gt5"])
def test_each_bundled_instrument_starts_with_a_faultless_overview(id):
    device = bundled_device(id)
    assert [str(fault) for fault in overview_faults(device)] == []
    assert pages_with_overviews(device)[0].view == "overview"


def test_an_overview_goes_before_the_first_page_of_its_kind_without_reading_a_layout():
    device = bundled_device("krome")
    pages = pages_with_overviews(device)
    firsts = [(page.area, pages[n + 1].name) for n, page in enumerate(pages) if page.view == "overview"]
    assert firsts == [("Program", "Common"), ("Combi", "Mixer")]
    assert not any("layout" in vars(kind) for kind in device.kinds.values())


def test_the_cards_of_the_gt5s_chain_are_in_the_order_of_its_values():
    device = bundled_device("gt5")
    [chain] = overview_of(device, device.main_kind)
    assert tuple(card.group for card in chain.cards) == device.pages[0].links


def test_a_device_without_an_overview_keeps_its_pages(tmp_path):
    device = sh01_with(tmp_path, None)
    assert pages_with_overviews(device) == list(device.pages)


def test_ids_count_from_the_card_and_after_a_slash_from_the_top(tmp_path):
    device = sh01_with(tmp_path, COLUMNS % '{ show = { Cut = "filter.cutoff", All = "/common.level" } }')
    card = overview_of(device, device.main_kind)[0].cards[1]
    shown = [(value.label, value.parameter.id) for value in card.rows[0].values]
    assert (card.name, card.switch.id) == ("Tone 2", "tone2.switch")
    assert shown == [("Cut", "tone2.filter.cutoff"), ("All", "common.level")]


def test_a_single_file_declares_its_overview_in_a_table(tmp_path):
    path = sh01_with(tmp_path, None).path
    table = '[[overview.panels]]\nview = "cards"\ncards = [{ rows = [{ show = "common.level" }] }]\n'
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{table}", encoding="utf-8")
    device = read_device("sh01", path)
    assert overview_of(device, device.main_kind)[0].cards[0].rows[0].name == "Level"


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        (COLUMNS % '{ show = "filter.cutof" }', 7, "no parameter 'tone1.filter.cutof'. Did you mean"),
        (COLUMNS % '{ show = "/common.name" }', 7, "neither an amount nor a choice"),
        (COLUMNS % "{ show = [] }", 7, "'show' is empty"),
        (COLUMNS % '{ show = "amp.level", picture = "filter" }', 7, "exactly one of"),
        (COLUMNS % '{ show = "amp.level", nmae = "x" }', 7, "'nmae' means nothing here"),
        (COLUMNS % '{ show = "amp.level", detail = 4 }', 7, "must be 0 to 3"),
        (COLUMNS % '{ show = "amp.level", when = { switch = "MAYBE" } }', 7, "'MAYBE' is not a value"),
        (COLUMNS % '{ picture = "amp" }', 7, "no picture for 'tone1.amp'"),
        (COLUMNS % '{ curve = "amp" }', 7, "'curve' must be a group"),
        (COLUMNS % '{ zone = ["amp.level", "amp.pan"] }', 7, "two notes"),
        (COLUMNS.replace("3", "4") % '{ show = "amp.level" }', 4, "no group 'tone4'"),
        (COLUMNS.replace("{n}", "1") % '{ show = "amp.level" }', 5, "{n}"),
        (COLUMNS.replace("columns", "mixer") % '{ picture = "filter" }', 2, "no room"),
        (COLUMNS.replace('"columns"', '"chain"\norder = "delay"') % '{ show = "amp.level" }', 3, "0 places"),
        ('\n[[panels]]\nview = "cards"\n', 2, "'cards' is missing"),
        ("\n\n[[panels]\n", 3, "not valid TOML"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, line, reason):
    [fault] = overview_faults(sh01_with(tmp_path, text))
    assert f"overview.toml, line {line}: " in str(fault) and reason in str(fault)
