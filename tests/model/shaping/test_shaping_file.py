import re
from pathlib import Path
from random import Random

import pytest

from patchdesk.model.device_file.reader import read_device
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.mutate import mutate_patch
from patchdesk.model.shaping.sections import matching_sections, section_of
from patchdesk.model.shaping.shaping_file import shaping_faults, shaping_of
from patchdesk.model.shaping.switches import is_audible
from support.instruments import DEVICES, KROME, typed

DEVICE = """format = 1
name = "Little"
protocol = { family = "roland", model = "7E" }
kinds.patch = { name = "Patch", prefix = "", address = "00", size = 32 }
[layouts]
patch = [{ use = "tone", id = "tone{n}", name = "Tone {n}", at = 0, count = 2, step = 16 }]
tone = [
  { id = "name", name = "Name", text = 2 },
  { id = "switch", name = "Switch", scale = "switch", default = 1 },
  { id = "{label}", name = "{label}", labels = ["Level", "Pitch"], range = [0, 127], default = 100 },
  { id = "filter.mode", name = "Filter › Mode", names = ["LPF", "HPF"] },
  { id = "filter.cutoff", name = "Filter › Cutoff", range = [0, 127], default = 127 },
  { id = "env.{label}", name = "Env › {label}", labels = ["Attack", "Decay", "Sustain", "Release"], \
range = [0, 127] },
]
"""


def little(folder, shaping=None):
    (folder / "device.toml").write_text(DEVICE, encoding="utf-8")
    if shaping is not None:
        (folder / "shaping.toml").write_text(shaping, encoding="utf-8")
    return read_device("little", folder / "device.toml")


@pytest.mark.parametrize("id", DEVICES.ids)
def test_bundled_shaping_files_have_no_faults(id):
    assert [str(fault) for fault in shaping_faults(DEVICES[id])] == []
    assert len(shaping_of(DEVICES[id]).reach) >= 8 or not DEVICES[id].main_kind.has_layout


def test_reach_keeps_its_order_and_its_words():
    assert next(iter(shaping_of(KROME).reach.items())) == ("osc1.filter_a.cutoff.frequency", "cutoff")


def test_a_device_with_no_shaping_facts_is_still_shaped(tmp_path):
    device = little(tmp_path)
    patch = Patch.initial(device.main_kind)
    assert not list(shaping_faults(device)) and is_audible(device, patch)
    assert mutate_patch(device, patch, 0.5, Random(1)) != patch
    assert [twin.id for twin in matching_sections(device, section_of(device, "tone1"))] == ["tone2"]


def test_a_single_file_holds_its_facts_in_a_table(tmp_path):
    path = tmp_path / "little.toml"
    path.write_text(DEVICE + '[shaping]\nreach = [{ id = "tone1.level" }, { id = "x" }]', encoding="utf-8")
    device = read_device("little", path)
    assert list(shaping_of(device).reach) == ["tone1.level", "x"]
    assert ["little.toml, line 16" in str(fault) for fault in shaping_faults(device)] == [True]


def test_the_example_in_the_docs_works(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "shaping-files.md").read_text(encoding="utf-8")
    device = little(tmp_path, re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert not list(shaping_faults(device))
    closed = {"tone1.filter.cutoff": 0, "tone2.switch": "OFF"}
    assert not is_audible(device, typed(Patch.initial(device.main_kind), closed))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('reach = [{ id = "tone1.levle" }]', "Did you mean tone1.level"),
        ('rare = "tone{n}.pan"', "no parameter matches"),
        ("pictuers = []", "Did you mean pictures"),
        ('alike = [{ in = "osc{n}" }]', "no group matches 'osc{n}'"),
        ("voices = [{ silent = { level = 0 } }]", "'in' is missing"),
        ('voices = [{ in = "tone1", silent = { volume = 0 } }]', "no parameter 'tone1.volume'"),
        ('voices = [{ in = "tone1", silent = { filter.mode = "LPF" } }]', "needs quotes"),
        ('voices = [{ in = "tone1", silent = { "filter.mode" = "BPF" } }]', "'BPF' is not a value"),
        ('voices = [{ in = "tone1", silent = { switch = false } }]', "takes names of values"),
        ('voices = [{ in = "tone1", silent = { level = {} } }]', "takes names of values"),
        ('voices = [{ in = "tone1", silent = [{}] }]', "must test a parameter"),
        ('switches = [{ in = "tone1", level = "name" }]', "neither an amount nor a choice"),
        ('pictures = [{ in = "tone1", draw = "cat" }]', "must be envelope, filter, eq, lfo or algorithm"),
        ('pictures = [{ in = "tone1", draw = "envelope" }]', "'stages' is missing"),
        ('pictures = [{ in = "tone1", draw = "lfo", type = "switch", types = { UP = "saw" } }]', "'UP'"),
        ('pictures = [{ in = "tone1", draw = "eq", bands = [{ gain = "a", frequency = "b" }] }]', "'span'"),
        ("reach = [", "not valid TOML"),
    ],
)
def test_a_fault_points_at_its_line(tmp_path, line, complaint):
    [fault] = shaping_faults(little(tmp_path, f"# One\n# Two\n{line}\n"))
    assert "shaping.toml, line 3" in str(fault) and complaint in str(fault)
