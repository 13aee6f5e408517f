from itertools import pairwise
from random import Random

import pytest

from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.mutate import mutate_once, mutate_patch
from patchdesk.model.shaping.switches import is_audible
from support.instruments import GP7, GT5, KROME, SH01, SH201, typed

INIT = Patch.initial(SH01.main_kind)


def changed(device, patch, strength=1.0, rolls=20, **options):
    """The IDs that differ in any of several mutations."""
    children = (mutate_patch(device, patch, strength, Random(seed), **options) for seed in range(rolls))
    return {parameter.id for child in children for parameter in patch.changes_to(child)}


def test_a_mutation_is_valid_and_spares_what_is_kept(sound, scrambled, invalid):
    device, kind = sound
    for seed in range(4):
        parent = scrambled(kind, seed)
        child = mutate_once(device, parent, 1, Random(seed))
        assert child != parent and not invalid(child)
        for one in filter(parent.owns_bytes, parent.changes_to(child)):
            assert isinstance(one.scale, Scale) and not (one.keep or one.hidden or one.read_only)
        for run in kind.layout.reserved:
            assert child.data[run.offset : run.offset + run.size] == parent.data[run.offset :][: run.size]


def test_no_strength_changes_nothing_and_a_seed_repeats(sound, scrambled):
    device, kind = sound
    parent = scrambled(kind, 1)
    assert mutate_once(device, parent, 0, Random(1)) == parent
    assert mutate_patch(device, parent, 0.4, Random(2)) == mutate_patch(device, parent, 0.4, Random(2))


def test_a_gentle_mutation_moves_amounts_a_little_and_seldom_picks():
    parent = typed(INIT, {"tone1.filter.cutoff": 64})

    def survey(strength):
        children = [mutate_once(SH01, parent, strength, Random(seed)) for seed in range(60)]
        furthest = max(abs(child.value_of("tone1.filter.cutoff") - 64) for child in children)
        return furthest, sum(child.value_of("tone1.osc.wave") != 0 for child in children)

    (near, few), (far, many) = survey(0.1), survey(1)
    assert 0 < near < 15 < 50 < far
    assert few < 3 < 12 < many


def test_pitches_move_by_octaves_and_fifths():
    children = (mutate_once(SH01, INIT, 1, Random(seed)) for seed in range(60))
    pitches = {child.value_of("tone1.osc.pitch") - 64 for child in children}
    assert len(pitches) > 3 and {pitch % 12 for pitch in pitches} == {0, 7}


def test_an_amount_never_drifts_into_a_value_with_a_meaning_of_its_own():
    parent = typed(Patch.initial(KROME.main_kind), {"osc1.output.pan": "L63"})
    children = (mutate_once(KROME, parent, 1, Random(seed), within=["osc1.output.pan"]) for seed in range(40))
    pans = {child.value_of("osc1.output.pan") for child in children}
    assert len(pans) > 3 and 0 not in pans


def test_locks_take_ids_and_groups_but_not_their_namesakes():
    ids = changed(SH01, INIT, locked=["tone1.filter", "tone1.amp_env.attack"])
    assert not {id for id in ids if id.startswith("tone1.filter.")} and "tone1.amp_env.attack" not in ids
    assert {"tone1.filter_env.attack", "tone1.amp_env.decay"} <= ids


def test_a_lock_holds_the_type_that_gives_the_value_its_meaning():
    parent = typed(INIT, {"flanger.type": "FLANGER"})
    assert "flanger.type" in changed(SH01, parent)
    assert not {"flanger.type", "flanger.feedback"} & changed(SH01, parent, locked=["flanger.feedback"])


def test_a_locked_place_holds_the_whole_chain():
    parent = Patch.initial(GT5.main_kind)
    assert changed(GT5, parent, within=["chain"])
    assert not changed(GT5, parent, within=["chain"], locked=["chain.place3"])


def test_within_limits_it_to_groups():
    ids = changed(SH01, INIT, within=["tone1.amp_env"])
    assert ids == {f"tone1.amp_env.{stage}" for stage in ("attack", "decay", "sustain", "release")}


@pytest.mark.parametrize(
    ("device", "off"), [(SH201, "lower."), (KROME, "osc2."), (KROME, "osc1.sample2."), (GT5, "loop.")]
)
def test_a_section_that_is_off_is_not_churned(device, off):
    assert not [id for id in changed(device, Patch.initial(device.main_kind), rolls=4) if id.startswith(off)]


def test_a_section_is_mutated_only_once_it_is_switched_on():
    children = [mutate_once(SH01, INIT, 1, Random(seed)) for seed in range(20)]
    states = {
        (child.value_of("tone2.switch"), any(one.id.startswith("tone2.") for one in INIT.changes_to(child)))
        for child in children
    }
    assert states == {(0, False), (1, True)}


def test_a_table_over_the_keys_moves_as_a_smooth_curve():
    child = mutate_patch(GP7, Patch.initial(GP7.main_kind), 1, Random(3))
    curve = [child.value(key) for key in GP7.under("keys.hammer")]
    assert max(curve) - min(curve) > 20
    assert max(abs(one - other) for one, other in pairwise(curve)) <= 6


def test_unknown_and_undocumented_values_stay_as_they_are():
    cutoff, pitch = SH01.parameter("tone1.filter.cutoff"), SH01.parameter("tone1.osc.pitch")
    parent = Patch.unknown(SH01.main_kind).with_value(cutoff, 60).with_value(pitch, 3)
    assert changed(SH01, parent) == {cutoff.id}


def test_a_drum_kit_is_mutated_key_by_key():
    parent = Patch.initial(KROME.kinds["drumkit"])
    ids = changed(KROME, parent, rolls=1, within=["drumkit.key38"])
    assert ids and all(id.startswith(("drumkit.key38.sample1.", "drumkit.key38.output.")) for id in ids)


@pytest.mark.parametrize(
    ("device", "kind"), [(SH01, "system"), (SH01, "control"), (KROME, "global"), (KROME, "song_control")]
)
def test_settings_controls_and_sequences_are_refused(device, kind):
    with pytest.raises(InputError, match="cannot be mutated"):
        mutate_patch(device, Patch.unknown(device.kinds[kind]).with_data(0, b"\0"), 0.5, Random(1))


def test_a_patch_that_was_not_read_is_refused():
    with pytest.raises(InputError, match="Read it first"):
        mutate_patch(SH01, Patch.unknown(SH01.main_kind), 0.5, Random(1))


@pytest.mark.parametrize(
    ("device", "silencing"),
    [
        (SH01, {"tone1.switch": "OFF"}),
        (SH01, {"tone1.filter.cutoff": 5}),
        (SH201, {"upper.amp_env.attack": 127}),
        (SH201, {"keyboard.part": "LOWER", "lower.amp.level": 0}),
        (GT5, {"preamp.volume": 0}),
        (KROME, {"osc1.basic.mute": "ON"}),
        (KROME, {"osc1.filter.routing": "Serial", "osc1.filter_b.type": "High Pass"}),
    ],
)
def test_the_rule_tells_silent_patches(device, silencing):
    patch = Patch.initial(device.main_kind)
    assert is_audible(device, patch)
    assert not is_audible(device, typed(patch, silencing))


def test_one_sounding_tone_or_an_envelope_that_opens_the_filter_is_enough():
    closed = typed(INIT, {"tone1.filter.cutoff": 5})
    assert is_audible(SH01, typed(closed, {"tone3.switch": "ON"}))
    assert is_audible(SH01, typed(closed, {"tone1.filter_env.depth": 50}))


def test_a_roll_that_falls_silent_is_rolled_again():
    parent = typed(Patch.initial(SH201.main_kind), {"upper.filter.cutoff": 28})
    assert not all(is_audible(SH201, mutate_once(SH201, parent, 0.5, Random(seed))) for seed in range(20))
    children = [mutate_patch(SH201, parent, 0.5, Random(seed)) for seed in range(20)]
    assert all(child != parent and is_audible(SH201, child) for child in children)
