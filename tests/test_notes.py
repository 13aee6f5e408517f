import pytest

from patchdesk.notes import note_name, note_number, set_middle_octave


@pytest.mark.parametrize(("octave", "names"), [(4, ["C-1", "C#4", "G9"]), (3, ["C-2", "C#3", "G8"])])
def test_every_notes_name_parses_back_under_either_middle_c(octave, names):
    set_middle_octave(octave)
    assert [note_name(note) for note in (0, 61, 127)] == names
    assert [note_number(note_name(note)) for note in range(128)] == list(range(128))


def test_flats_and_lower_case_are_understood():
    assert [note_number(name) for name in ("db4", " Bb3 ", "b3", "H4", "C", "60")] == [
        61,
        58,
        59,
        None,
        None,
        None,
    ]
