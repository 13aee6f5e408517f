import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import InputError
from patchdesk.model.assignment import assign_value
from patchdesk.model.patch import Patch
from support.instruments import GT5, SH01, SH201, typed

PLACES = GT5.under("chain")


def chain(patch):
    return [patch.value(place) for place in PLACES]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tone1.filter.cutoff": 128}, "tone1.filter.cutoff takes 0 to 127, not 128"),
        ({"system.selected.program": 1}, "can only be read. Select a patch"),
        ({"flanger.pitch": 1}, "does not exist while flanger.type is OFF"),
    ],
)
def test_a_refusal_names_the_parameter_and_the_reason(values, message):
    with pytest.raises(InputError, match=message):
        typed(Patch.initial(SH01.kind_of(*values)), values)


def test_moving_an_effect_closes_up_the_chain():
    assert chain(assign_value(Patch.initial(GT5.main_kind), PLACES[1], 4)) == [0, 4, 1, 2, 3, *range(5, 15)]


@given(st.lists(st.integers(0, 20), min_size=15, max_size=15), st.sampled_from(PLACES), st.integers(0, 14))
def test_any_move_gives_a_valid_chain_even_from_a_broken_one(held, place, value):
    patch = assign_value(Patch.initial(GT5.main_kind).with_data(PLACES[0].offset, bytes(held)), place, value)
    assert sorted(chain(patch)) == list(range(15))
    assert patch.value(place) == value


def test_an_unread_chain_cannot_be_moved():
    with pytest.raises(InputError, match="Read the patch first"):
        assign_value(Patch.unknown(GT5.main_kind), PLACES[0], 1)


def test_an_assigns_ends_stay_in_the_range_of_every_target():
    patch, target = Patch.initial(GT5.main_kind), GT5.parameter("assign1.target")
    ends = [end for end in GT5.under("assign1") if end.by == target.id]
    assert len(ends) == 2
    for value in target.scale.values:
        patch = assign_value(patch, target, value)
        assert all(patch.scale(end).holds(patch.value(end)) for end in ends)


def test_pitch_wide_keeps_the_stored_coarse_tune():
    before = typed(Patch.initial(SH201.main_kind), {"upper.osc1.coarse": 4})
    after = typed(before, {"upper.osc1.pitch_wide": "ON"})
    assert [change.id for change in before.changes_to(after)] == ["upper.osc1.pitch_wide"]
