"""The GT-5's simulator freezes, ignores and overflows as an owner reports of the real unit."""

import pytest

from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import press, simulate
from support.instruments import GT5, answer, dump, edit, feed, roland, typed

KIND, SLOT = GT5.main_kind, GT5.slot("U4-5-5")
NEW = typed(Patch.initial(KIND), {"master.name": "New"})
LEVEL, THRESHOLD = edit(GT5, {"master.level": 7}), edit(GT5, {"noise.threshold": 7})
DRIVE = edit(GT5, {"od.drive": 7}, on_device=typed(NEW, {"od.switch": "ON"}))


@pytest.fixture
def gt5():
    simulator = simulate(GT5)
    simulator.put(NEW)
    return simulator


def test_a_data_request_freezes_it_until_it_is_switched_off(gt5):
    feed(gt5, [roland(GT5, 0x11, "00 00 00 00  00 00 00 01"), *LEVEL])
    assert gt5.is_frozen
    assert gt5.setting("master.level") != 7
    press(gt5, "power")
    feed(gt5, LEVEL)
    assert gt5.setting("master.level") == 7


def test_it_has_no_identity_and_no_broadcast_id(gt5):
    broadcast = [message[:2] + b"\x7f" + message[3:] for message in LEVEL]
    assert not answer(gt5, bytes.fromhex("F0 7E 7F 06 01 F7"), *broadcast)
    assert gt5.patch(KIND) == NEW


def test_an_edit_is_heard_only_after_a_sound_change_request(gt5):
    feed(gt5, LEVEL[:1])
    assert gt5.patch(KIND) == NEW
    feed(gt5, LEVEL[1:])
    assert gt5.setting("master.level") == 7


def test_one_parameter_can_be_swept_without_end(gt5):
    feed(gt5, LEVEL * 500, gap=0.01)
    assert not gt5.faults


def test_different_parameters_need_a_pause(gt5):
    feed(gt5, LEVEL + THRESHOLD)
    assert gt5.faults == ["different parameters came too close together"]


@pytest.mark.parametrize(("count", "is_frozen"), [(100, False), (200, True)])
def test_a_long_stream_restarts_it_even_500_ms_apart(gt5, count, is_frozen):
    feed(gt5, (LEVEL + THRESHOLD) * (count // 2), gap=0.25)
    assert gt5.is_frozen == is_frozen


@pytest.mark.parametrize(
    ("body", "fault"), [("02 2B  01 01", "not exactly one"), ("00 02  01", "spoils the sound")]
)
def test_two_values_or_a_switch_are_not_taken_live(gt5, body, fault):
    feed(gt5, [roland(GT5, 0x12, f"0B 00 {body}"), LEVEL[1]])
    assert fault in gt5.faults[0]
    assert gt5.patch(KIND) == NEW


def test_an_effect_that_was_off_hears_nothing_until_the_patch_is_reloaded(gt5):
    feed(gt5, DRIVE)
    press(gt5, "od.switch=ON")
    feed(gt5, DRIVE)
    assert gt5.setting("od.drive") != 7
    press(gt5, "write U4-5-5")
    feed(gt5, DRIVE)
    assert gt5.setting("od.drive") == 7


def test_a_dump_is_taken_only_in_bulk_load_and_stored_on_exit(gt5):
    old = gt5.patch(KIND, SLOT)
    feed(gt5, dump(GT5, NEW, "U4-5-5"), gap=0.08)
    press(gt5, "load")
    press(gt5, "exit")
    press(gt5, "load")
    feed(gt5, dump(GT5, NEW, "U4-5-5"), gap=0.08)
    assert gt5.patch(KIND, SLOT) == old
    press(gt5, "exit")
    assert gt5.patch(KIND, SLOT) == NEW
    feed(gt5, LEVEL)
    assert gt5.setting("master.level") != 7, "it is busy storing"


def test_a_hasty_dump_loses_messages(gt5):
    press(gt5, "load")
    feed(gt5, dump(GT5, NEW, "U4-5-5"), gap=0.02)
    press(gt5, "exit")
    assert gt5.patch(KIND, SLOT).name != "New"
    assert "too soon" in gt5.faults[0]


def test_a_chain_sent_place_by_place_arrives_as_planned(gt5):
    move = {"chain.place1": "Reverb"}
    feed(gt5, edit(GT5, move, on_device=NEW), gap=0.3)
    assert gt5.patch(KIND) == typed(NEW, move)
    assert not gt5.faults
