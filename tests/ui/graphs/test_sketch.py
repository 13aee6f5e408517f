from itertools import pairwise

import pytest

from patchdesk.model.patch import Patch
from patchdesk.model.shaping.groups import groups_of
from patchdesk.ui.graphs.braille import plotted
from patchdesk.ui.graphs.sketch import sketch_of
from patchdesk.ui.plain_characters import to_ascii
from support.instruments import DEVICES, GP7, GT5, KROME, SH01, SH201, typed

WIDTH, ROWS = 32, 4
DRAWN = [SH01, SH201, GP7, GT5, KROME, DEVICES["dx7"], DEVICES["minilogue"]]


def drawn(device, group, **values):
    """Two underscores in a keyword stand for a dot."""
    values = {f"{group}.{id.replace('__', '.')}": value for id, value in values.items()}
    return sketch_of(device, group).rows(typed(Patch.initial(device.kind_of(group)), values), WIDTH, ROWS)


def outline(device, group, **values):
    """The height of the highest dot in each cell's column, from 0 to 15, or -1 if it has none."""
    tops = [-1] * WIDTH
    for row, span in enumerate(drawn(device, group, **values)):
        for x, char in enumerate(span.text):
            dots = [y for y, bits in enumerate((0x09, 0x12, 0x24, 0xC0)) if char != " " and ord(char) & bits]
            tops[x] = max([tops[x], *(15 - row * 4 - y for y in dots)])
    return tops


def peak(tops):
    return tops.index(max(tops))


@pytest.mark.parametrize("device", DRAWN, ids=lambda device: device.id)
def test_every_picture_keeps_its_size_at_the_extremes_and_is_blank_while_unknown(device):
    groups = [group for kind in device.kinds.values() if kind.id != "drumkit" for group in groups_of(kind)]
    sketches = {id(sketch._picture): sketch for group in groups if (sketch := sketch_of(device, group))}
    assert sketches
    for sketch in sketches.values():
        assert not "".join(span.text for span in sketch.rows(Patch.unknown(sketch.kind), 30, 3)).strip()
        for position in (0, 0.5, 1):
            patch = Patch.initial(sketch.kind)
            for parameter in sketch.parameters:
                patch = patch.with_value(parameter, parameter.scale.at(position))
            for width, height in ((6, 2), (34, 3)):
                assert [len(span.text) for span in sketch.rows(patch, width, height)] == [width] * height


def test_an_envelope_rises_falls_holds_and_is_released():
    tops = outline(SH01, "tone1.amp_env", attack=64, decay=64, sustain=60, release=64)
    assert tops[0] < 5 and max(tops) == 15 and tops[14:22] == [7] * 8 and tops[-1] == 0
    assert peak(outline(SH01, "tone1.amp_env", attack=127, sustain=0)) > peak(tops)


def test_a_negative_depth_turns_an_envelope_over():
    up, down = (outline(SH01, "tone1.pitch_env", attack=60, decay=60, depth=depth) for depth in (20, -20))
    assert (up[-1], down[-1]) == (0, 15)


def test_a_multi_stage_envelope_shows_its_break_point_and_its_curves():
    values = {"decay": 60, "break_level": 10, "slope": 99, "sustain": 80}
    tops = outline(KROME, "osc1.amp_env", **values)
    assert tops[0] == 15 and min(tops[:10]) <= 4 and tops[20] == 12
    assert outline(KROME, "osc1.amp_env", **values, curve__slope=10)[7] > tops[7]


def test_a_filter_shows_its_type_cutoff_resonance_and_slope():
    def curve(**values):
        return outline(SH01, "tone1.filter", **{"cutoff": 64, **values})

    assert curve()[0] > 0 > curve()[-1] and curve(mode="HPF")[-1] > 0 > curve(mode="HPF")[0]
    assert len(set(curve(mode="BYPASS"))) == 1
    assert max(curve(resonance=120)) > max(curve()) + 3
    assert peak(curve(resonance=120, cutoff=100)) > peak(curve(resonance=120))
    assert curve(slope="-12 dB").count(-1) < curve(slope="-24 dB").count(-1)


def test_an_eq_shows_shelves_and_peaks_where_they_are():
    tops = outline(GT5, "eq", low=20, high=-20)
    assert tops[0] == 15 and tops[-1] <= 1
    wide, narrow = (outline(GP7, "eq.zone1", gain=12, frequency=630, q=q) for q in ("0.5", "8.0"))
    assert peak(narrow) in (15, 16) and sum(narrow) < sum(wide)
    shelf, bell = (outline(GP7, "setup.eq", low__gain=12, low__type=type) for type in ("Shelving", "Peaking"))
    assert shelf[0] > 13 > 9 > bell[0]


def test_each_lfo_shape_looks_different_and_a_higher_rate_has_more_cycles():
    names = SH201.parameter("upper.lfo1.shape").scale.names.values()
    assert len({tuple(outline(SH201, "upper.lfo1", shape=name)) for name in names}) == len(names)

    def crossings(rate):
        return sum((a > 7) != (b > 7) for a, b in pairwise(outline(SH201, "upper.lfo1", rate=rate)))

    assert crossings(127) > 2 * crossings(0)


def test_a_waveform_with_no_name_has_no_curve():
    assert "".join(span.text for span in drawn(KROME, "osc1.lfo1", waveform=4)).isascii()


def test_a_picture_is_dim_while_its_group_is_off():
    assert [drawn(GT5, "eq", switch=switch)[0].style for switch in ("OFF", "ON")] == ["dim", "bar"]


def test_plain_characters_follow_the_line():
    heights = [x / 11 for x in range(12)] + [1] * 4 + [0] * 6
    assert ["".join(map(to_ascii, row)) for row in plotted(heights, 3)] == [
        '    ."""|  ',
        '  ."    |  ',
        '."      |__',
    ]
