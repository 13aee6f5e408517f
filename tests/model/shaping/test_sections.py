import pytest

from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.groups import groups_of
from patchdesk.model.shaping.sections import (
    copy_section,
    fits,
    initialise_section,
    matching_parameters,
    matching_sections,
    paste_section,
    section_of,
    sections_at,
    swap_sections,
)
from support.instruments import GP7, GT5, KROME, SH01, SH201, typed


def moved(device, source, origin, goal, target=None):
    clip = copy_section(device, source, section_of(device, origin))
    return paste_section(device, target or source, clip, section_of(device, goal))


def values(patch, group):
    return {one.id.removeprefix(group): patch.value(one) for one in patch.kind.layout.under(group)}


@pytest.mark.parametrize(
    ("device", "id", "titles"),
    [
        (SH01, "tone1.filter_env.attack", ["Tone 1 › Filter Env", "Tone 1"]),
        (KROME, "combi.timbre12.eq.low", ["Timbre 12 › EQ", "Timbre 12"]),
        (KROME, "drumkit.key60.sample2.tune", ["Key C4 › Sample 2", "Key C4"]),
        (KROME, "drumkit.common.name", []),
        (GP7, "keys.hammer.key60", ["Hammer Hardness › Keys"]),
    ],
)
def test_sections_are_listed_innermost_first(device, id, titles):
    assert [section.title for section in sections_at(device, device.parameter(id))] == titles


@pytest.mark.parametrize(
    ("device", "id", "expected"),
    [
        (SH01, "tone2", ["tone1", "tone3"]),
        (SH01, "delay", []),
        (SH201, "upper.amp_env", ["upper.filter_env", "lower.filter_env", "lower.amp_env"]),
        (GP7, "eq.zone1", ["eq.zone2", "eq.zone3", "eq.zone4"]),
        (GT5, "assign1", [f"assign{n}" for n in range(2, 9)]),
        (GT5, "eq", ["mod.sub_eq"]),
        (GT5, "master", []),
        (KROME, "osc1", ["osc2"]),
        (KROME, "ifx2", ["ifx1", "ifx3", "ifx4", "ifx5", "mfx1", "mfx2", "tfx"]),
        (KROME, "combi.timbre1", [f"combi.timbre{n}" for n in range(2, 17)]),
        (KROME, "drumkit.key0", [f"drumkit.key{n}" for n in range(1, 128)]),
    ],
)
def test_twins_are_the_sections_of_the_same_shape(device, id, expected):
    assert [twin.id for twin in matching_sections(device, section_of(device, id))] == expected


def test_every_section_pastes_into_a_twin_and_initialises_touching_nothing_else(sound, scrambled, invalid):
    device, kind = sound
    patch, seen = scrambled(kind, 5), set()
    for section in filter(None, (section_of(device, id) for id in groups_of(kind))):
        if (family := "".join(char for char in section.id if not char.isdigit())) in seen:
            continue
        seen.add(family)
        goal = [section, *matching_sections(device, section)][-1]
        try:
            results = [moved(device, patch, section.id, goal.id), initialise_section(device, patch, goal)]
        except InputError as error:
            assert any(words in str(error) for words in ("only be read", "does not exist", "Type takes"))
            continue
        for result in results:
            outside = [one.id for one in patch.changes_to(result) if not one.id.startswith(f"{goal.id}.")]
            assert not outside and not invalid(result) and result.name == patch.name


def test_a_tone_goes_whole_with_its_switch_and_its_reserved_bytes(scrambled):
    one, three = (SH01.parameter(f"tone{n}.osc.wave").offset for n in (1, 3))
    patch = scrambled(SH01.main_kind, 1).with_data(one + 2, b"\x05").with_data(one + 0x3D, b"\x07")
    result = moved(SH01, patch, "tone1", "tone3", Patch.initial(SH01.main_kind))
    assert values(result, "tone3") == values(patch, "tone1")
    assert result.data[three : three + 0x3E] == patch.data[one : one + 0x3E]


@pytest.mark.parametrize(
    ("device", "a", "b"),
    [(SH201, "upper", "lower"), (GT5, "assign1", "assign7"), (KROME, "combi.timbre1", "combi.timbre10")],
)
def test_a_swap_exchanges_two_sections_and_a_second_one_undoes_it(device, a, b, scrambled):
    patch, pair = scrambled(device.kind_of(a), 1), (section_of(device, a), section_of(device, b))
    result = swap_sections(device, patch, *pair)
    assert (values(result, a), values(result, b)) == (values(patch, b), values(patch, a))
    assert swap_sections(device, result, *pair) == patch


def test_an_effect_takes_its_structure_into_another_kind(scrambled):
    program = typed(scrambled(KROME.main_kind, 1), {"ifx1.type": 180})
    combi = moved(KROME, program, "ifx1", "combi.mfx1", Patch.initial(KROME.kinds["combi"]))
    for member in ("type", "structure", "switch"):
        assert combi.value_of(f"combi.mfx1.{member}") == program.value_of(f"ifx1.{member}")
    with pytest.raises(InputError, match="TFX › Type takes 0 to 171, not 180"):
        moved(KROME, program, "ifx1", "tfx")


def test_routing_that_the_target_lacks_is_left_alone():
    patch = typed(Patch.initial(KROME.main_kind), {"ifx1.chain_to": "IFX 2", "ifx3.chain_to": "IFX 5"})
    assert moved(KROME, patch, "ifx1", "ifx3").value_of("ifx3.chain_to") == 5
    assert moved(KROME, patch, "ifx3", "ifx1").value_of("ifx1.chain_to") == 5


def test_an_amount_stops_at_the_end_of_a_shorter_range():
    patch = typed(Patch.initial(KROME.main_kind), {"osc1.filter_env.sustain": -50})
    result = moved(KROME, patch, "osc1.filter_env", "osc1.amp_env")
    assert (result.value_of("osc1.amp_env.sustain"), result.value_of("osc1.amp_env.break_level")) == (0, 50)


def test_a_patch_s_effect_goes_into_a_setting_whose_types_share_their_bytes(invalid):
    patch = typed(Patch.initial(GT5.main_kind), {"mod.type": "Phaser", "mod.phaser.rate": 99})
    result = moved(GT5, patch, "mod", "fx.mod", Patch.initial(GT5.kinds["fx"]))
    assert values(result, "fx.mod.phaser") == values(patch, "mod.phaser")
    with pytest.raises(InputError, match="does not exist while"):
        moved(GT5, result, "fx.mod.flanger", "mod.flanger", patch)


def test_other_shapes_and_other_instruments_do_not_fit():
    patch = Patch.initial(SH01.main_kind)
    clip = copy_section(SH01, patch, section_of(SH01, "tone1.amp_env"))
    assert fits(SH01, clip, section_of(SH01, "tone2.filter_env"))
    assert not fits(SH201, clip, section_of(SH201, "upper.amp_env"))
    with pytest.raises(InputError, match="Tone 1 › Amp Env does not fit Tone 2 › Filter"):
        paste_section(SH01, patch, clip, section_of(SH01, "tone2.filter"))


def test_settings_and_unread_sections_are_refused():
    with pytest.raises(InputError, match="holds settings"):
        copy_section(GP7, Patch.initial(GP7.kinds["system"]), section_of(GP7, "system.eq"))
    with pytest.raises(InputError, match="has not been read"):
        moved(SH01, Patch.initial(SH01.main_kind), "tone1", "tone2", Patch.unknown(SH01.main_kind))


def test_an_initialised_tone_has_its_defaults_and_stays_on(scrambled):
    patch = typed(scrambled(SH01.main_kind, 1), {"tone2.switch": "ON"})
    expected = values(Patch.initial(SH01.main_kind), "tone2") | {".switch": 1}
    assert values(initialise_section(SH01, patch, section_of(SH01, "tone2")), "tone2") == expected


@pytest.mark.parametrize(
    ("device", "id", "sections", "others"),
    [
        (SH01, "tone2.amp.pan", ["tone1", "tone2", "tone3"], ["tone1.amp.pan", "tone3.amp.pan"]),
        (SH01, "tone3.amp.pan", ["tone1", "tone2"], []),
        (SH01, "tone3.amp.pan", [], []),
        (SH01, "tone1.filter_env.depth", ["tone1.filter_env", "tone1.amp_env"], []),
        (KROME, "combi.timbre10.pan", ["combi.timbre1", "combi.timbre2"], []),
        (KROME, "ifx1.chain_to", ["ifx1", "ifx3"], []),
    ],
)
def test_a_parameter_comes_before_its_counterparts(device, id, sections, others):
    assert [one.id for one in matching_parameters(device, device.parameter(id), sections)] == [id, *others]
