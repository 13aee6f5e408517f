"""Each kind of mistake in a device file is reported with its file and line."""

import pytest

from patchdesk.errors import FileError
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.device_file.reader import read_device

FILE = """format = 1
name = "Toy"
pages = [
  { name = "All", show = ["*"] },
]
[protocol]
family = "roland"
model = "00 7A"
[links]
channel = "level"
[kinds.patch]
name = "Patch"
prefix = ""
address = "10 00 00 00"
size = 64
[banks.user]
name = "User"
slots = "{1-8}"
address = "20 00 00 00"
step = "01 00"
[scales]
amount = { range = [0, 127] }
[layouts]
patch = [
  { id = "level", name = "Level", scale = "amount" },
  { id = "type", name = "Type", names = ["A", "B"] },
  { use = "osc", id = "osc{n}", name = "OSC {n}", count = 2 },
]
osc = [
  { id = "fine", name = "Fine", range = [14, 114], shown = [-50, 50] },
]
"""


def problems(tmp_path, text):
    path = tmp_path / "toy.toml"
    path.write_text(text)
    try:
        found = list(find_faults(read_device("toy", path)))
    except FileError as error:
        found = [error]
    return [str(fault).removeprefix(f"{path}, ") for fault in found]


def test_the_file_itself_is_sound(tmp_path):
    assert not problems(tmp_path, FILE)


@pytest.mark.parametrize(
    ("right", "wrong", "line", "message"),
    [
        ("format = 1", "format = 2", 1, "format 1"),
        ('"Toy"', '""', 2, "cannot be empty"),
        ('"Toy"', "Toy", 2, "not valid TOML"),
        ('["*"]', '["osc3"]', 4, "nothing has that ID"),
        ('"All"', '"All {n}", count = 4096', 4, "more than 128 tabs"),
        ('"roland"', '"yamaha"', 7, "roland, korg or sysex"),
        ('family = "roland"', "", 6, "'family' is missing"),
        ('model = "00 7A"', "", 6, "'model' is missing"),
        ('"00 7A"', '"00 8A"', 8, "00 to 7F"),
        ('channel = "level"', 'channel = "levle"', 10, "no parameter 'levle'"),
        ('prefix = ""', 'prefix = ""\nfiles = "gone.toml"', 14, "there is no file"),
        ('"10 00 00 00"', '"7F 7F 7F 7F"', 14, "past the highest address"),
        ('"10 00 00 00"', '"10 00 00 00 00"', 14, "1 to 4 bytes"),
        ("size = 64", "size = 200_000_000", 15, "bytes at most"),
        ("size = 64", "size = 3", 27, "outside the blocks"),
        ('"{1-8}"', '"{8-1}"', 18, "counts backwards"),
        ('"{1-8}"', '"{0-9999}{0-9999}{0-9999}{0-9999}"', 18, "more than 4,096 names"),
        ('"{1-8}"', '["A-1", "A1"]', 18, "does not reach this slot"),
        ('"{1-8}"', '"{1-200}"\nmsb = 127', 19, "MSB above 127"),
        ('step = "01 00"', "", 16, "'step'"),
        ("[0, 127]", "[127, 0]", 22, "[lowest, highest]"),
        ("[0, 127]", "[0, 4_000_000_000], named = { -5 = 'OFF' }", 22, "values at most"),
        ("[0, 127]", "[0, 127], cases = { 0 = 'amount' }", 22, "no scale 'amount' to use here"),
        ("[0, 127]", "[0, 128]", 25, "do not fit"),
        ('scale = "amount"', 'scale = "amuont"', 25, "Did you mean amount?"),
        ('scale = "amount"', 'scale = "amount", defualt = 1', 25, "Did you mean default?"),
        ('scale = "amount"', 'scale = "amount", default = 200', 25, "not one of the stored values"),
        ('scale = "amount"', 'scale = "amount", when = { type = "C" }', 25, "are values of 'type'"),
        ('scale = "amount"', 'scale = "amount", when = { tpye = "A" }', 25, "Did you mean type?"),
        ('scale = "amount"', 'scale = "amount", cc = 7', 25, "only controls"),
        ('id = "level"', 'id = "Level"', 25, "is no ID"),
        ('id = "level"', 'id = ""', 25, "cannot be empty"),
        ('id = "type"', 'id = "level"', 26, "used twice"),
        ('id = "type"', 'id = "type", at = 0', 26, "overlaps 'level'"),
        ('id = "type"', 'id = "type", bit = 7', 26, "bits 0 to 6"),
        ('["A", "B"]', '["A", "A"]', 26, "same name"),
        ('["A", "B"]', '["A", "B"], range = [0, 2]', 26, "3 values, but there are 2 names"),
        ('use = "osc"', 'use = "patch"', 27, "no layout 'patch' to use here"),
        ("count = 2", "count = 1_000_000_000", 27, "must be 1 to 4096"),
        ("count = 2", 'count = 17, index = "channel"', 27, "cannot carry the channels 0 to 16"),
        ("[-50, 50]", "[5, 5]", 30, "two ends"),
        ("[-50, 50]", "[-inf, 1e308]", 30, "two ends"),
        ('{ id = "fine"', '{ reserved = 1, default = 200 }, { id = "fine"', 30, "must be 0 to 127"),
    ],
)
def test_a_mistake_is_reported_with_its_line(tmp_path, right, wrong, line, message):
    assert FILE.count(right) == 1
    first, *_ = problems(tmp_path, FILE.replace(right, wrong))
    assert first.startswith(f"line {line}: ")
    assert message in first


@pytest.mark.parametrize(
    ("depth", "count", "message"), [(5, 4096, "100,000 parameters"), (400, 1, "16 deep")]
)
def test_layouts_that_nest_without_measure_are_refused(tmp_path, depth, count, message):
    nest = "".join(f'l{n} = [{{ use = "l{n + 1}", count = {count} }}]\n' for n in range(depth))
    (problem,) = problems(
        tmp_path, FILE.replace('"osc",', '"l0",') + nest + f"l{depth} = [{{ reserved = 1 }}]"
    )
    assert message in problem


def test_one_mistake_in_a_repeat_is_reported_once(tmp_path):
    text = FILE.replace('id = "osc{n}"', 'id = "osc"').replace("count = 2", "count = 60")
    assert len(problems(tmp_path, text)) == 1
