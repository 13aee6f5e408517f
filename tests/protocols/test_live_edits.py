"""How edits are sent within each instrument's limits, and which of them wait."""

from dataclasses import replace

from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.live_edits import plan_edits
from support.instruments import GP7, GT5, KROME, SH01, SH201, edit, events, plan, typed, unit_of

GT5_PATCH = Patch.initial(GT5.main_kind)


def ends(device, group, count):
    """Values that differ from a new patch's."""
    usable = [p for p in device.under(group) if p.live and not p.by and p.default != p.scale.values[-1]]
    assert len(usable) >= count
    return {p.id: p.scale.text(p.scale.values[-1]) for p in usable[:count]}


def sizes(device, values, **options):
    return [len(data.data) for data in events(device, edit(device, values, **options))]


def test_a_few_changes_go_singly_and_many_as_whole_blocks():
    assert sizes(SH201, ends(SH201, "upper", 16)) == [1] * 16
    assert sizes(SH201, ends(SH201, "upper", 17)) == [0x40]


def test_a_type_goes_in_one_message_with_its_values():
    assert sizes(SH01, {"flanger.type": "PHASER", "flanger.rate": 5}) == [0x51]


def test_many_changes_to_an_unread_patch_send_nothing_unknown():
    values = ends(SH201, "upper", 20)
    assert sum(sizes(SH201, values, on_device=Patch.unknown(SH201.main_kind))) == 20


def test_a_stretch_of_keys_is_one_message():
    assert sizes(GP7, {f"keys.hammer.key{key}": 5 for key in range(60, 72)}) == [24]


def test_values_of_one_parameter_replace_each_other_in_the_queue():
    first, second, other = (
        plan(SH01, {id: value}).packets[0].key
        for id, value in [("common.level", 1), ("common.level", 2), ("tone1.amp.level", 2)]
    )
    assert first == second != other


def test_a_gt5_takes_ten_changes_300_ms_apart_and_holds_eleven():
    on_device = typed(GT5_PATCH, {"eq.switch": "ON"})
    values = ends(GT5, "eq", 6) | ends(GT5, "preamp", 4)
    assert [packet.key_gap for packet in plan(GT5, values, on_device).packets] == [0.3] * 10
    planned = plan(GT5, values | {"master.level": 1}, on_device)
    assert (planned.packets, len(planned.blocked), planned.on_device) == ((), 11, on_device)


def test_actions_do_not_pile_up_for_a_gt5():
    assert plan(GT5, {"master.level": 1}, waiting=range(9)).packets
    assert not plan(GT5, {"master.level": 1}, waiting=range(10)).packets


def test_a_gt5s_switches_assigns_and_silent_effects_wait_for_a_write():
    planned = plan(GT5, {"od.switch": "ON", "od.drive": 1, "assign1.switch": "ON", "master.level": 1})
    assert [sent.id for sent in planned.sent] == ["master.level"]
    assert planned.blocked[GT5.parameter("od.drive")] == "Overdrive › Switch is OFF on the instrument"
    assert set(planned.blocked) == {
        GT5.parameter("od.switch"),
        GT5.parameter("od.drive"),
        GT5.parameter("assign1.switch"),
    }


def test_a_gt5s_name_goes_letter_by_letter_and_only_where_it_changed():
    assert len(plan(GT5, {"master.name": "ElevenChars"}).packets) == 11
    on_device = typed(GT5_PATCH, {"master.name": "Lead 1"})
    assert len(plan(GT5, {"master.name": "Lead 2"}, on_device).packets) == 1


def test_a_chain_move_sends_every_place_in_order_but_only_alone():
    move = {"chain.place1": "Wah"}
    assert plan(GT5, move).sent == GT5.under("chain")
    assert not plan(GT5, move | {"master.level": 1}).packets
    assert not plan(GT5, move, waiting=["another"]).packets


def test_a_controls_companions_go_with_it_and_become_known():
    planned = plan(GP7, {"gm2.part2.variation": 1}, Patch.unknown(GP7.kinds["gm2"]))
    assert [packet.messages for packet in planned.packets] == [
        (b"\xb1\x00\x79", b"\xb1\x20\x01", b"\xc1\x00")
    ]
    assert planned.on_device.value_of("gm2.part2.bank") == 121


def test_an_action_is_never_replaced_and_leaves_no_value():
    planned = plan(SH01, {"control.play.reset": "All Notes Off"}, Patch.unknown(SH01.kinds["control"]))
    assert [(packet.messages, packet.key) for packet in planned.packets] == [((b"\xb0\x7b\x00",), None)]
    assert planned.on_device.is_unknown


def planned_with(device, values, **options):
    on_device = Patch.initial(device.main_kind)
    patch = typed(on_device, values)
    return plan_edits(
        family_of(device), on_device, patch, on_device.changes_to(patch), None, unit_of(device), **options
    )


def test_a_step_of_a_morph_goes_as_a_block_however_few_values_it_changes():
    planned = planned_with(SH201, {"upper.filter.cutoff": 1, "upper.amp.level": 1}, is_whole=True)
    (packet,) = planned.packets
    assert [len(data.data) for data in events(SH201, packet.messages)] == [0x40]


def test_a_change_that_could_reach_another_slot_goes_by_dump():
    planned = planned_with(KROME, {"common.tempo": 99}, in_bulk=True)
    assert planned.by_dump and not planned.packets


def test_a_value_that_waits_is_not_taken_to_be_on_the_instrument():
    planned = plan(GT5, {"od.switch": "ON", "master.level": 1})
    assert planned.on_device == typed(GT5_PATCH, {"master.level": 1})


def test_a_value_that_waits_does_not_travel_in_the_block_of_others():
    on_device = Patch.initial(SH201.main_kind)
    patch = typed(on_device, {"upper.filter.cutoff": 1, "upper.amp.level": 1})
    changes = [
        SH201.parameter("upper.filter.cutoff"),
        replace(SH201.parameter("upper.amp.level"), live=False),
    ]
    planned = plan_edits(family_of(SH201), on_device, patch, changes, None, unit_of(SH201), in_bulk=True)
    assert (
        planned.on_device == typed(on_device, {"upper.filter.cutoff": 1})
        and list(planned.blocked) == changes[1:]
    )


def test_a_program_that_was_not_read_is_never_sent_as_a_dump():
    planned = plan(KROME, {"common.name": "Unread"}, Patch.unknown(KROME.main_kind))
    assert not (planned.by_dump or planned.packets)
    assert list(planned.blocked.values()) == ["it travels with values that have not been read"]
