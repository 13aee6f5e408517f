import random

from hypothesis import given
from hypothesis import strategies as st

from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from support.instruments import GT5, KROME, SH01, typed

PATCH = SH01.main_kind
CUTOFF, TEMPO = SH01.parameter("tone1.filter.cutoff"), SH01.parameter("common.tempo")


def test_what_was_never_read_is_unknown():
    patch = Patch.unknown(PATCH)
    assert (patch.value(CUTOFF), patch.text(CUTOFF), patch.name) == (None, None, None)
    assert patch.is_unknown
    assert patch.with_value(CUTOFF, 0).value(CUTOFF) == 0


def test_part_of_a_values_bytes_is_not_a_value():
    assert Patch.unknown(PATCH).with_data(TEMPO.offset, bytes(2)).value(TEMPO) is None


def test_one_bit_does_not_make_its_neighbours_known():
    category, neighbour = KROME.parameter("common.category"), KROME.parameter("common.subcategory")
    patch = Patch.unknown(KROME.main_kind).with_value(category, 17)
    assert (patch.value(category), patch.value(neighbour)) == (17, None)


def test_a_patch_knows_which_blocks_it_lacks():
    patch = Patch.unknown(PATCH).with_data(0, bytes(PATCH.size - 1))
    assert [block.name for block in patch.missing_blocks] == ["Pattern Row 16"]
    assert not patch.is_complete


def test_an_old_gt5_patch_is_whole_without_its_last_byte():
    assert Patch.unknown(GT5.main_kind).with_data(0, bytes(GT5.main_kind.size - 1)).is_complete


def test_shared_bytes_count_only_for_the_chosen_type():
    before = typed(Patch.initial(PATCH), {"flanger.type": "PHASER"})
    after = before.with_value(SH01.parameter("flanger.feedback"), 32769)
    assert [change.id for change in before.changes_to(after)] == ["flanger.resonance"]


def test_an_overlay_replaces_only_what_it_knows():
    base = Patch.initial(PATCH)
    assert base.overlaid(Patch.unknown(PATCH).with_value(CUTOFF, 5)) == base.with_value(CUTOFF, 5)


def test_a_change_of_one_nibble_is_replayed_as_the_whole_value():
    base = Patch.initial(PATCH)
    before, after = base.with_value(TEMPO, 0x78), base.with_value(TEMPO, 0x79)
    other = base.with_value(TEMPO, 300).with_value(CUTOFF, 5)
    assert other.with_changes(before, after) == after.with_value(CUTOFF, 5)


@given(st.integers(0, 1000))
def test_an_edit_changes_one_parameter_and_can_be_undone_whatever_the_bytes_were(seed):
    chance, kind = random.Random(seed), KROME.main_kind
    before = Patch.unknown(kind).with_data(0, chance.randbytes(kind.size))
    parameter = chance.choice([p for p in kind.layout.parameters if isinstance(p.scale, Scale)])
    value = chance.choice(parameter.scale.values)
    after = before.with_value(parameter, value)
    assert before.changes_to(after) == ([] if value == before.value(parameter) else [parameter])
    assert after.with_value(parameter, before.value(parameter)) == before
