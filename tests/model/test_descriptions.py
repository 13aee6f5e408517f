import re
import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.model.descriptions import describe_parameter, description_faults, descriptions_error
from patchdesk.model.device_file.reader import read_device
from support.instruments import DEVICES

DEVICE = """format = 1
name = "Little"
protocol = { family = "roland", model = "7E" }
kinds.patch = { name = "Patch", prefix = "", address = "00", size = 8 }
layouts.patch = [
  { id = "tone{n}.cutoff", name = "Cutoff", count = 2, range = [0, 127] },
  { id = "grid", name = "Grid", names = ["04_", "08_"] },
  { id = "knob{n}", name = "Knob", count = 2, range = [0, 127] },
]
"""


def little(folder, descriptions, device=DEVICE):
    (folder / "device.toml").write_text(device, encoding="utf-8")
    (folder / "descriptions.toml").write_text(descriptions, encoding="utf-8")
    return read_device("little", folder / "device.toml")


def said(device, id, shown=""):
    return describe_parameter(device, device.parameter(id), shown)


def test_the_first_key_that_matches_counts(tmp_path):
    text = '[parameters]\n"tone2.cutoff" = "second"\n"tone*off" = "any"\n"knob{n}" = "a knob"'
    device = little(tmp_path, text)
    sentences = [describe_parameter(device, parameter) for parameter in device.parameters()]
    assert sentences == ["any", "second", "", "a knob", "a knob"]


def test_a_value_has_its_own_sentence_or_else_that_of_its_parameter(tmp_path):
    device = little(tmp_path, 'parameters.grid = "the step"\nvalues.grid.04_ = "quarters"')
    assert [said(device, "grid", shown) for shown in ("04_", "08_", "")] == ["quarters", *["the step"] * 2]


def test_a_sentence_is_one_plain_line_without_a_full_stop(tmp_path):
    device = little(tmp_path, 'parameters.grid = "the [b]\\n  step\\u001b."')
    assert said(device, "grid") == "the [b] step\ufffd"


def test_a_device_of_one_file_holds_its_own(tmp_path):
    (tmp_path / "descriptions.toml").write_text('parameters.grid = "of another device"')
    (tmp_path / "mine.toml").write_text(DEVICE + '[descriptions.parameters]\ngrid = "the step"')
    assert said(read_device("mine", tmp_path / "mine.toml"), "grid") == "the step"


def test_a_file_of_layouts_with_that_name_stays_one(tmp_path):
    top = DEVICE.replace("size = 8", 'size = 8, files = "descriptions.toml"')
    assert list(description_faults(little(tmp_path, "[layouts]", top))) == []


def test_a_copy_of_a_bundled_device_finds_the_sentences_that_it_shares(tmp_path):
    shutil.copytree(bundled("devices") / "sh201", tmp_path / "mine")
    assert "quarter note" in said(read_device("mine", tmp_path / "mine/device.toml"), "arpeggio.grid", "04_")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('[parameters]\n"tone*.cutof" = "x"', "line 2: no parameter matches 'tone*.cutof'. Did you mean"),
        ('[parameters]\n"*" = "x"\ngrid = "y"', "line 3: earlier keys describe all that 'grid' matches"),
        ('[parameters]\ntone1.cutoff = "x"', "line 2: 'tone1' must be a sentence. An ID with dots needs"),
        ("[parameters]\ngrid = 3", "line 2: 'grid' must be text"),
        ('[values.grid]\n04_ = "x"\n16_ = "y"', "line 3: '16_' is not a value of 'grid': 04_ or 08_"),
        ('[values.gird]\n04_ = "x"', "line 1: no parameter matches 'gird'"),
        ('grid = "x"', "line 1: 'grid' means nothing here"),
        ('files = "gone.toml"', "line 1: there is no file"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, fault):
    (found,) = description_faults(little(tmp_path, text))
    assert f"descriptions.toml, {fault}" in str(found)


def test_a_broken_file_stops_no_edit(tmp_path):
    device = little(tmp_path, "[parameters")
    assert said(device, "grid") == ""
    assert "not valid TOML" in str(descriptions_error(device))


@pytest.mark.parametrize("id", DEVICES.ids)
def test_bundled_sentences_have_no_faults_and_fit_a_line_with_their_names(id):
    device = DEVICES[id]
    assert [str(fault) for fault in description_faults(device)] == []
    sorts = {re.sub(r"\d", "0", parameter.id): parameter for parameter in device.parameters()}
    lines = {f"{one.name}: {describe_parameter(device, one)}." for one in sorts.values()}
    assert [line for line in lines if len(line) > 78] == []


@pytest.mark.parametrize(
    ("device", "id", "shown", "words"),
    [
        ("sh01", "arpeggio.grid", "04_", "quarter note"),
        ("sh201", "arpeggio.motif", "UP/_", "no key kept"),
        ("sh01", "panel.tone2", "ON", "knobs edit this tone"),
        ("gt5", "mod.type", "", "modulation"),
        ("gt5", "fx.od.type", "", "overdrive"),
        ("gp7", "gm2.part10.pan", "", "left and right"),
        ("krome", "song.track3.keys.low", "", "lowest key"),
        ("krome", "combi.timbre1.midi.joystick_up", "", "responds"),
    ],
)
def test_bundled_keys_reach_the_parameters_that_they_are_meant_for(device, id, shown, words):
    assert words in said(DEVICES[device], id, shown)
