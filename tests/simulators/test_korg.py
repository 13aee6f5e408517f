import pytest

from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import press, simulate
from support.instruments import KROME, answer, assembled, dump, edit, feed, framed, korg, typed

PROGRAM, SLOT = KROME.main_kind, KROME.slot("B017")
NEW = typed(Patch.initial(PROGRAM), {"common.name": "New"})
OK = korg("24 00")


@pytest.fixture
def krome():
    return simulate(KROME)


def test_it_tells_and_changes_its_mode(krome):
    assert answer(krome, korg("12"), korg("4E 04"), korg("12")) == [
        korg("42 02 00 00 00 00"),
        OK,
        korg("42 04 00 00 00 00"),
    ]
    press(krome, "mode global")
    assert answer(krome) == [korg("4E 06")]


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (korg("75 00 30", bytes(100)), 1),
        (korg("73 01 00 0000 30", bytes(2628)), 2),
        (korg("76 01 00"), 2),
        (korg("72 00 06 0000"), 3),
        (korg("72 0D 00 0000"), 3),
        (korg("74 01"), 4),
        (korg("4E 05"), 4),
    ],
    ids=["short", "protected", "protected store", "no bank", "cue list", "other mode", "no mode"],
)
def test_what_it_cannot_do_gets_a_result_code(krome, message, code):
    krome.protected = 0b10
    assert answer(krome, message) == [korg(f"24 {code:02X}")]


def test_it_ignores_another_global_channel(krome):
    assert not answer(krome, korg("12", channel=1))


def test_an_edit_mode_change_is_heard_only_in_prog_edit(krome):
    change = edit(KROME, {"osc1.filter_a.type": "Band Reject"})
    assert not answer(krome, *change)
    assert krome.setting("osc1.filter_a.type") != 3
    feed(krome, [korg("4E 03"), *change])
    assert krome.setting("osc1.filter_a.type") == 3


def test_edits_survive_prog_edit_but_not_another_kinds_mode(krome):
    feed(krome, [*dump(KROME, NEW), korg("4E 03"), korg("4E 02")])
    assert krome.patch(PROGRAM).name == "New"
    feed(krome, [korg("4E 00"), korg("4E 02")])
    assert krome.patch(PROGRAM).name != "New"


@pytest.mark.parametrize(("store", "is_kept"), [("76 00 01", True), ("76 00 00", False), ("76 01 01", False)])
def test_a_dump_to_a_slot_is_kept_only_after_its_banks_store_request(krome, store, is_kept):
    assert answer(krome, *dump(KROME, NEW, "B017"), korg(store)) == [OK, OK]
    assert assembled(KROME, answer(krome, korg("72 00 01 0011"))).name == "New"
    press(krome, "power")
    assert (krome.patch(PROGRAM, SLOT).name == "New") == is_kept


def test_a_write_request_stores_the_edit_buffer(krome):
    assert answer(krome, *dump(KROME, NEW), korg("77 00 01 0011")) == [OK, OK]
    press(krome, "power")
    assert krome.patch(PROGRAM, SLOT).name == "New"


def test_a_pattern_comes_with_its_events(krome):
    sent = [korg("73 0B 00 0005 00", b"A" * 32), korg("73 0C 00 0005 00", b"\x09" * 16)]
    assert answer(krome, *sent) == [OK, OK]
    assert answer(krome, korg("72 0B 00 0005")) == sent


def test_a_song_is_selected_by_song_select_and_never_by_a_program_change(krome):
    feed(krome, [korg("4E 04"), b"\xf3\x05", b"\xc0\x07"])
    assert krome.selected[KROME.kinds["song"]] == KROME.slot("song:S005")


def test_a_song_controls_change_goes_to_the_selected_song(krome):
    feed(krome, [korg("4E 04"), b"\xf3\x05", korg("41 04 001B 0000 0000000001")])
    assert (
        assembled(KROME, answer(krome, korg("72 08 00 0005"))[1:]).value_of("song_control.track1.mute") == 1
    )


def test_its_bank_map_setting_decides_which_msb_it_hears(krome):
    press(krome, "global.system.bank_map=GM(2)")
    feed(krome, [b"\xb0\x00\x3f\x20\x01\xc0\x11", b"\xb0\x00\x00\x20\x02\xc0\x00"])
    assert krome.selected[PROGRAM] == SLOT


def test_a_dump_takes_the_cables_time_and_has_clock_inside(krome):
    krome.receive(korg("74 00"), 0)
    early = b"".join(krome.transmit(step / 100) for step in range(1, 60))
    assert b"\xf8" in early[10:]
    assert b"\xf7" not in early
    assert [len(message) for message in framed(early + krome.transmit(0.8))] == [2164]
