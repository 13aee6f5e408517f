from dataclasses import replace

import pytest

from patchdesk.model.assignment import parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.model.similarity import distance, fingerprint

CATALOGUE = Catalogue()


def made(values=(), device="sh01"):
    patch = Patch.initial(CATALOGUE[device].main_kind)
    for id, text in dict(values).items():
        parameter = patch.kind.parameter(id)
        patch = patch.with_value(parameter, parse_value(patch, parameter, str(text)))
    return patch


def far(values, device="sh01"):
    return distance(made(device=device), made(values, device))


@pytest.mark.parametrize("id", ["sh01", "sh201", "gp7", "gt5", "krome"])
def test_a_name_makes_no_other_sound(id):
    named = made({CATALOGUE[id].main_kind.title: "Other"}, id)
    assert fingerprint(named) == fingerprint(made(device=id))
    assert distance(named, made(device=id)) == 0


def test_category_and_favourite_make_no_other_sound_but_the_bits_beside_them_do():
    patch = filed = made(device="krome")
    for id in ("common.category", "common.subcategory", "common.favourite"):
        filed = filed.with_value(patch.kind.parameter(id), 1)
    assert filed != patch and fingerprint(filed) == fingerprint(patch)
    place = patch.kind.parameter("common.favourite").offset
    assert fingerprint(patch.with_data(place, bytes([patch.data[place] ^ 1]))) != fingerprint(patch)


def test_one_value_or_other_events_make_another_sound():
    patches = [made(), made({"tone1.filter.cutoff": 126}), replace(made(), packets=(b"\1",))]
    assert len(set(map(fingerprint, patches))) == 3


def test_amounts_differ_by_degree_and_choices_wholly():
    assert 0 < far({"tone1.filter.cutoff": 120}) < far({"tone1.filter.cutoff": 20})
    assert far({"tone1.osc.wave": "SQR"}) == far({"tone1.osc.wave": "SUPER-SAW"}) > 0


def test_what_is_not_heard_does_not_count():
    assert far({"distortion.drive": 1, "tone2.filter.cutoff": 0}) == 0
    assert far({"tone2.switch": "ON"}) > far({"tone1.osc.wave": "SQR"})


def test_steps_and_keys_do_not_swamp_the_sound():
    steps = {f"pattern.row{row}.step{step}": 127 for row in range(1, 17) for step in range(1, 33)}
    assert 0 < far(steps) < far({"tone1.osc.wave": "SQR", "tone1.filter.cutoff": 0})
    start = keyed = voiced = made(device="gp7")
    for key in start.kind.layout.under("keys.hammer"):
        keyed = keyed.with_value(key, key.scale.values[0])
    for id in ("hammer.hardness", "color.amount", "decay.time"):
        voiced = voiced.with_value(start.kind.parameter(id), start.kind.parameter(id).scale.values[0])
    assert 0 < distance(start, keyed) < distance(start, voiced)


def test_distance_is_the_same_both_ways_and_at_most_one():
    other = made({"distortion.type": "FUZZ", "tone1.switch": "OFF", "common.tempo": 5})
    assert distance(made(), other) == distance(other, made())
    assert 0 < distance(made(), Patch.unknown(other.kind)) < distance(made(), made(device="gt5")) == 1
