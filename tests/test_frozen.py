from dataclasses import field, replace

import pytest

from patchdesk.frozen import frozen


@frozen
class Note:
    key: int
    velocity: int = 100
    remark: str = field(default="", compare=False, repr=False)


@frozen(slots=True)
class Hit:
    key: int
    velocity: int = 100


@frozen(eq=False)
class Take:
    number: int


@pytest.mark.parametrize("cls", [Note, Hit])
def test_the_same_values_are_equal_and_hash_alike(cls):
    assert cls(60) == cls(60, 100) != cls(60, 99)
    assert len({cls(60), cls(60), cls(61)}) == 2


def test_the_same_values_in_another_class_are_not_equal():
    class Accent(Note):
        pass

    assert Note(60) not in (Hit(60), Accent(60), (60, 100), None)


def test_a_class_with_no_fields_is_still_compared():
    @frozen
    class Rest:
        pass

    assert len({Rest(), Rest()}) == 1


def test_a_field_can_be_left_out_of_comparisons():
    assert len({Note(60, remark="early"), Note(60, remark="late")}) == 1


def test_without_eq_each_equals_only_itself():
    take = Take(1)
    assert len({take, take, Take(1)}) == 2


def test_repr_shows_the_fields_that_are_not_left_out():
    assert repr(Note(60, remark="late")) == "Note(key=60, velocity=100)"
    assert repr(Take(1)) == "Take(number=1)"


def test_a_classs_own_method_is_kept():
    @frozen
    class Rest:
        beats: int

        def __repr__(self):
            return "a rest"

    assert repr(Rest(2)) == "a rest"


def test_slots_leave_no_dictionary():
    assert not hasattr(Hit(60), "__dict__")
    assert hasattr(Note(60), "__dict__")


@pytest.mark.parametrize("cls", [Note, Hit])
def test_replace_makes_a_changed_copy(cls):
    first = cls(60)
    assert replace(first, velocity=1) == cls(60, 1)
    assert first == cls(60)


def test_a_check_after_making_is_run():
    @frozen
    class Channel:
        number: int

        def __post_init__(self):
            if self.number > 16:
                raise ValueError(self.number)

    with pytest.raises(ValueError, match="17"):
        Channel(17)


def test_an_inherited_factory_makes_a_value_for_each():
    @frozen
    class Chord:
        keys: list = field(default_factory=list)

    @frozen
    class Strum(Chord):
        speed: int = 1

    assert Strum().keys == []
    assert Strum().keys is not Strum().keys
