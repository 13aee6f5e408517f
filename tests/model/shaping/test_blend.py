from random import Random

import pytest

from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.blend import breed_patches, morph_patches
from patchdesk.model.shaping.switches import is_audible
from support.instruments import GP7, GT5, KROME, SH01, SH201, typed

INIT = Patch.initial(SH01.main_kind)


def texts(a, b, id, positions=(0, 0.25, 0.75, 1), device=SH01, **options):
    return [morph_patches(a, b, at, device=device, **options).text(a.kind.parameter(id)) for at in positions]


def test_a_morph_runs_from_one_patch_to_the_other_and_is_valid_all_the_way(sound, scrambled, invalid):
    device, kind = sound
    for seed in range(2):
        a, b = scrambled(kind, seed), scrambled(kind, seed + 10)
        assert morph_patches(a, b, 0, device=device) == a
        end = morph_patches(a, b, 1, device=device)
        assert {one.id for one in end.changes_to(b) if not one.read_only} == {kind.title} - {""}
        assert end.name == a.name
        assert not [id for at in (0.1, 0.5, 0.9) for id in invalid(morph_patches(a, b, at, device=device))]


def test_amounts_and_levels_glide_and_choices_switch_half_way():
    b = typed(INIT, {"tone1.filter.cutoff": 27, "tone1.osc.wave": "SINE", "common.level": 60})
    assert texts(INIT, b, "tone1.filter.cutoff") == ["127", "102", "52", "27"]
    assert texts(INIT, b, "common.level") == ["100", "90", "70", "60"]
    assert texts(INIT, b, "tone1.osc.wave") == ["SAW", "SAW", "SINE", "SINE"]
    assert texts(INIT, b, "tone1.filter.cutoff", locked=["tone1.filter"]) == ["127"] * 4


def test_a_tone_or_an_effect_that_one_patch_lacks_fades_by_its_level():
    b = typed(INIT, {"tone2.switch": "ON", "tone2.osc.wave": "TRI", "tone2.amp.level": 80})
    b = typed(b, {"reverb.type": "REVERB", "reverb.level": 100})
    assert texts(INIT, b, "tone2.switch") == ["OFF", "ON", "ON", "ON"]
    assert texts(INIT, b, "tone2.osc.wave") == ["SAW", "TRI", "TRI", "TRI"]
    assert texts(INIT, b, "tone2.amp.level")[1:] == ["20", "60", "80"]
    assert texts(b, INIT, "reverb.level")[:3] == ["100", "75", "25"]
    assert texts(b, INIT, "reverb.type") == ["REVERB", "REVERB", "REVERB", "OFF"]


def test_a_section_whose_level_is_locked_switches_half_way():
    b = typed(INIT, {"tone2.switch": "ON"})
    assert texts(INIT, b, "tone2.switch", locked=["tone2.amp.level"]) == ["OFF", "OFF", "ON", "ON"]


def test_values_of_different_types_that_share_bytes_are_not_mixed():
    a = typed(INIT, {"flanger.type": "FLANGER", "flanger.feedback": 120})
    b = typed(INIT, {"flanger.type": "PITCH SHIFTER", "flanger.pitch": -12})
    assert texts(a, b, "flanger.feedback", [0.4]) == ["120"]
    assert texts(a, b, "flanger.pitch", [0.6]) == ["-12"]
    assert texts(a, b, "flanger.feedback", [1], locked=["flanger.type"]) == ["120"]


def test_an_effect_structure_stays_with_its_type(scrambled):
    a, b = scrambled(KROME.main_kind, 1), scrambled(KROME.main_kind, 2)

    def effects(patch):
        return [(patch.value_of(f"{id}.type"), patch.value_of(f"{id}.structure")) for id in ("ifx1", "mfx1")]

    for locked in ([], ["ifx1.type"], ["mfx1.structure"]):
        patches = [morph_patches(a, b, at, locked, KROME) for at in (0.2, 0.8, 1)]
        for patch in patches + breed_patches(KROME, a, b, 0.3, Random(1), locked, 2):
            assert set(effects(patch)) <= {*effects(a), *effects(b)}


def test_zones_keep_their_order():
    blank = Patch.initial(KROME.kinds["combi"])
    a = typed(blank, {"combi.timbre1.keys.low": "C1", "combi.timbre1.keys.high": "C1"})
    b = typed(blank, {"combi.timbre1.keys.low": "C6", "combi.timbre1.keys.high": "C#6"})
    for patch in (morph_patches(a, b, step / 40) for step in range(41)):
        assert patch.value_of("combi.timbre1.keys.low") <= patch.value_of("combi.timbre1.keys.high")


@pytest.mark.parametrize(
    ("device", "ends"),
    [
        (KROME, ["combi.timbre1.keys.low", "combi.timbre1.keys.high"]),
        (KROME, ["combi.timbre1.velocity.low", "combi.timbre1.velocity.high"]),
        (KROME, ["osc1.basic.low_velocity", "osc1.basic.high_velocity"]),
        (KROME, ["key_track1.low_key", "key_track1.centre_key", "key_track1.high_key"]),
        (GP7, ["eq.zone1.lowest", "eq.zone1.highest"]),
        (GT5, ["assign1.range_low", "assign1.range_high"]),
    ],
)
def test_a_zone_with_a_locked_or_unknown_end_stays_whole(device, ends):
    kind = device.kind_of(ends[0])

    def with_zone(patch, ids, start):
        for value, id in enumerate(ids, start):
            patch = patch.with_value(kind.parameter(id), value)
        return patch

    low, high = (with_zone(Patch.initial(kind), ends, start) for start in (30, 90))
    for end in ends:
        assert morph_patches(low, high, 0.7, [end], device) == low
        assert morph_patches(high, low, 0.7, [end], device) == high
    assert morph_patches(low, with_zone(Patch.unknown(kind), ends[:-1], 90), 0.7) == low


@pytest.mark.parametrize(
    ("locked", "free"),
    [
        ("osc1.basic.low_key", "osc1.basic.high_velocity"),
        ("osc1.basic.low_key", "osc2.basic.high_key"),
        ("eq.low", "eq.high"),
        ("drum_track.eq.low", "drum_track.eq.high"),
    ],
)
def test_a_lock_holds_no_other_low_or_high(locked, free):
    a = Patch.initial(KROME.main_kind)
    b = a.with_value(KROME.parameter(free), 9)
    assert morph_patches(a, b, 1, [locked]) == b


def test_what_either_patch_does_not_know_stays_as_it_is():
    cutoff = SH01.parameter("tone1.filter.cutoff")
    partial = Patch.unknown(SH01.main_kind).with_value(cutoff, 0)
    assert INIT.changes_to(morph_patches(INIT, partial, 1)) == [cutoff]
    assert morph_patches(partial, INIT, 1).known == partial.known


def test_only_sounds_of_one_kind_are_blended():
    with pytest.raises(InputError, match="one kind"):
        morph_patches(INIT, Patch.initial(SH201.main_kind), 0.5)
    system = Patch.initial(GT5.kinds["system"])
    with pytest.raises(InputError, match="holds settings"):
        morph_patches(system, system, 0.5)
    with pytest.raises(InputError, match="holds settings"):
        breed_patches(GT5, system, None, 0.5, Random(1))


def test_a_brood_is_valid_varied_and_keeps_the_name(sound, scrambled, invalid):
    device, kind = sound
    parent = scrambled(kind, 1)
    for other in (None, scrambled(kind, 2)):
        brood = breed_patches(device, parent, other, 0.3, Random(1), count=3)
        assert len({parent, *brood}) == 4
        assert all(child.name == parent.name and not invalid(child) for child in brood)
        if is_audible(device, parent):
            assert all(is_audible(device, child) for child in brood)


def test_a_cross_takes_whole_sections_from_either_parent_and_spares_locks_and_levels():
    values = {"tone1.filter.cutoff": 70, "tone1.amp_env.release": 90, "tone1.osc.wave": "TRI"}
    other = typed(INIT, {**values, "common.level": 127, "voice.mono": "ON", "effects.low_boost": "ON"})
    brood = breed_patches(SH01, INIT, other, 0, Random(1), ["tone1.osc"])
    seen = {tuple(child.value_of(id) for id in [*values, "common.level"]) for child in brood}
    assert seen == {(127, 0, 0, 100), (70, 90, 0, 100)}
