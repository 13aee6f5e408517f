"""What the desk asks a family about modes, songs and memory."""

import pytest

from patchdesk.errors import InputError
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from support.instruments import GP7, GT5, KROME, SH01, SH201

KORG = family_of(KROME)
PROGRAM, SONG, SEQUENCE = (KROME.kinds[id] for id in ("program", "song", "song_control"))


@pytest.mark.parametrize("device", [SH01, SH201, GP7, GT5], ids=lambda device: device.id)
def test_a_roland_has_checksums_and_no_modes_or_songs(device):
    family, kind = family_of(device), device.main_kind
    assert (family.has_checksums, family.confirms, family.id_is_channel) == (True, False, False)
    assert not (family.travels_whole(kind) or family.needs_store_request(kind))
    assert not (family.modes_of(kind) or family.kind_in(None) or family.mode_request(Unit(0)))
    assert family.mode_to_enter(kind, (), None) is None
    assert not (family.song_kind(kind) or any(map(family.is_song, device.banks.values())))
    with pytest.raises(InputError, match="has no modes"):
        family.mode_change(Unit(0), 2)


def test_a_korg_is_asked_for_its_mode_and_told_one_on_its_global_channel():
    assert (KORG.has_checksums, KORG.confirms, KORG.id_is_channel) == (False, True, True)
    assert KORG.mode_request(Unit(3)) == bytes.fromhex("F0 42 33 00 01 15 12 F7")
    assert KORG.mode_change(Unit(3), 4) == bytes.fromhex("F0 42 33 00 01 15 4E 04 F7")
    assert (KORG.mode_name(2), KORG.kind_in(2), KORG.kind_in(7)) == ("PROG PLAY", PROGRAM, None)


def test_a_korgs_objects_travel_whole_and_its_controls_do_not():
    assert [kind.is_controls for kind in KROME.kinds.values()] == [
        not KORG.travels_whole(kind) for kind in KROME.kinds.values()
    ]
    assert KORG.needs_store_request(PROGRAM) and not KORG.needs_store_request(SEQUENCE)


def test_only_a_sequence_follows_the_selected_song():
    assert [kind for kind in KROME.kinds.values() if KORG.follows_song(kind)] == [SEQUENCE]
    assert (KORG.song_kind(SEQUENCE), KORG.song_kind(SONG)) == (SONG, None)
    song = KROME.slot("song:S002")
    assert KORG.is_song(song.bank)
    assert KORG.slot_for_song(SEQUENCE, song) == KROME.slot("sequence:S002")
