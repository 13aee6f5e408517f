import pytest

from patchdesk.errors import FileError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.pictures import read_picture
from patchdesk.tomlfile import read_table
from patchdesk.ui.graphs.algorithms import diagram
from patchdesk.ui.graphs.sketch import sketch_of
from patchdesk.ui.plain_characters import to_ascii
from support.instruments import DEVICES, typed

DX7 = DEVICES["dx7"]


def drawn(group, width, height, values):
    patch = typed(Patch.initial(DX7.main_kind), values)
    return [span.text for span in sketch_of(DX7, group).rows(patch, width, height)]


def algorithm(number, width, height):
    return drawn("algorithm", width, height, {"algorithm.number": number})


def routing(tmp_path, text):
    (tmp_path / "a.toml").write_text(f'in = "a"\ndraw = "algorithm"\ntype = "b"\ntypes.1 = "{text}"')
    return read_picture(read_table(tmp_path / "a.toml")).types["1"]


@pytest.mark.parametrize(
    ("number", "lines"),
    [
        (1, ["      6↺", "      5", " 2    4", " 1    3", " └────┴─▸"]),
        (4, [" 3    6◂┐", " │    │ │", " 2    5 │", " │    │ │", " 1    4─┘", " └────┴─▸"]),
        (16, ["      4    6↺", " 2    3    5", " ├────┴────┘", " 1"]),
        (20, [" 3↺        5    6", " ├────┐    ├────┘", " 1    2    4", " └────┴────┴─▸"]),
        (18, ["2▸1  3↺▸1  6▸5▸4▸1"]),
    ],
)
def test_modulators_stand_above_what_they_modulate_or_are_listed(number, lines):
    assert [line.rstrip() for line in algorithm(number, 23, len(lines))] == lines


def test_all_32_differ_and_are_diagrams_in_the_room_of_the_smallest_overview():
    pictures = {"".join(algorithm(number, 20, 5)) for number in range(1, 33)}
    assert len(pictures) == 32
    for text in pictures:
        assert sorted(filter(str.isdigit, text)) == list("123456") and text.count("↺") + text.count("◂") == 1
        assert "?" not in map(to_ascii, text)


@pytest.mark.parametrize(("width", "height"), [(1, 1), (6, 2), (12, 9), (34, 3), (50, 12)])
def test_each_fills_exactly_its_room(width, height):
    for number in range(1, 33):
        assert [len(line) for line in algorithm(number, width, height)] == [width] * height


@pytest.mark.parametrize("text", ["3>2>1 3>1", "3>1 3>2 4>1", "[3>2] 3>1"])
def test_a_routing_whose_lines_would_mislead_is_listed(tmp_path, text):
    lines = [line for line in diagram(routing(tmp_path, text), 40, 9) if line.strip()]
    assert len(lines) == 1 and "3▸1" in lines[0]


@pytest.mark.parametrize("text", ["", "2>", "1>2", "2>2", "[2]>1 [4]>3", "[2>1", "12>1", "a"])
def test_a_bad_routing_is_refused_with_its_line(tmp_path, text):
    with pytest.raises(FileError, match="line 4"):
        routing(tmp_path, text)


def test_a_higher_rate_draws_a_shorter_stage():
    def top_starts(rate):
        top = drawn("op1.env", 30, 4, {"op1.env.rate1": rate})[0]
        return len(top) - len(top.lstrip())

    assert top_starts(99) < top_starts(50) < top_starts(0)
