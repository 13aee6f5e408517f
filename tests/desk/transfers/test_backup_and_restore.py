"""Backup, wipe, restore."""

import asyncio

import pytest

from patchdesk.desk.transfers.backup import backup
from patchdesk.desk.transfers.store import restore
from patchdesk.midi.packet import CABLE_SPEED
from support.memories import (
    DEVICE_IDS,
    contents,
    entries_in,
    file_contents,
    filled,
    lasting,
    press_exit,
    wipe,
)
from support.ports import FaultyOutput, FaultyPort, cut_off, garble, lose

ANSWERING = ("sh01", "sh201", "gp7", "krome")
# These send few messages, so one in 50 would miss most of the steps.
EVERY = {"krome": 13, "gp7": 17}
KROME_PART = ("program", "arp", "drum_pattern")


async def round_trip(rig, instrument, simulator, path, **options):
    before = contents(simulator)
    await backup(instrument, path, **options)
    saved = file_contents(path)
    assert len(saved) >= 4
    assert saved == {slot: before[slot] for slot in saved}
    wipe(simulator)
    await restore(instrument, entries_in(path))
    await press_exit(rig, instrument.key)
    after = lasting(simulator)
    assert {slot: after[slot] for slot in saved} == saved
    return saved


@pytest.mark.parametrize("device", DEVICE_IDS)
async def test_backup_wipe_restore_gives_identical_memory_even_after_a_power_cycle(device, tmp_path):
    async with filled(device) as (rig, instrument, simulator):
        everything = {slot for slot in contents(simulator) if not slot.startswith("cue:")}
        assert set(await round_trip(rig, instrument, simulator, tmp_path / "all.syx")) == everything
        assert [entry.patch.kind.holds for entry in entries_in(tmp_path / "all.syx")].count("settings") == 1


@pytest.mark.parametrize("damage", [lose, garble])
@pytest.mark.parametrize("direction", [FaultyPort, FaultyOutput])
@pytest.mark.parametrize("device", ANSWERING)
async def test_it_does_so_with_messages_lost_or_damaged_either_way(device, direction, damage, tmp_path):
    async with filled(device, wrap=lambda port: direction(port, damage, EVERY.get(device, 50))) as bench:
        only = KROME_PART if device == "krome" else ("user",)
        await round_trip(*bench, tmp_path / "all.syx", only=only, verify=damage is garble)
        assert bench[1].linked().worker.port.damaged


@pytest.mark.parametrize("damage", [lose, garble, cut_off])
async def test_a_gt5_is_asked_for_another_dump_when_messages_of_one_are_spoilt(damage, tmp_path):
    async with filled("gt5", wrap=lambda port: FaultyPort(port, damage, 50)) as (rig, instrument, simulator):
        await round_trip(rig, instrument, simulator, tmp_path / "all.syx", only=["user"])
        assert instrument.linked().worker.port.damaged > 2


async def test_what_a_gt5_lost_of_a_restore_is_found_and_sent_by_a_second(tmp_path):
    async with filled("gt5", wrap=lambda port: FaultyOutput(port, lose, 50)) as (rig, instrument, simulator):
        before, outcomes = contents(simulator), []
        await backup(instrument, tmp_path / "all.syx")
        wipe(simulator)
        for _ in range(2):
            assert "not verified" in await restore(instrument, entries_in(tmp_path / "all.syx"))
            await press_exit(rig, "gt5")
            outcomes.append(lasting(simulator) == before)
        assert outcomes == [False, True]


async def test_a_lost_program_change_does_not_put_the_tone_before_into_a_backup(tmp_path):
    def lose_one(message):
        lost.append(message == b"\xc0\x02" and not any(lost))
        return b"" if lost[-1] else message

    lost = []
    async with filled("gp7", wrap=lambda port: FaultyOutput(port, lose_one, 1)) as (_, instrument, simulator):
        await backup(instrument, tmp_path / "all.zip", only=["user"])
        assert any(lost)
        assert file_contents(tmp_path / "all.zip") == contents(simulator)


@pytest.mark.parametrize("packets", [1, 3])
async def test_a_tone_that_changes_in_the_middle_of_its_dump_is_not_saved_half_and_half(packets, tmp_path):
    async with filled("gp7") as (_, instrument, simulator):
        kind, late, select = simulator.device.main_kind, simulator.device.slot("003"), simulator.select
        size, mixed = packets * simulator.device.protocol.packet, []

        def select_slowly(slot):
            before = simulator.patch(kind)
            select(slot)
            if slot == late and not mixed:
                mixed.append(simulator.patch(kind).with_data(0, before.data[:size]))
                simulator.put(mixed[0])

        simulator.select = select_slowly
        await backup(instrument, tmp_path / "all.zip", only=["user"])
        assert mixed[0] != simulator.patch(kind, late)
        assert file_contents(tmp_path / "all.zip") == contents(simulator)


async def test_a_changed_bit_in_a_korg_dump_is_caught_only_by_reading_twice(tmp_path):
    async with filled("krome", wrap=lambda port: FaultyPort(port, garble, 5)) as (_, instrument, simulator):
        await backup(instrument, tmp_path / "once.syx", only=["program"])
        await backup(instrument, tmp_path / "twice.syx", only=["program"], verify=True)
        true = contents(simulator).items()
        assert not file_contents(tmp_path / "once.syx").items() <= true
        assert file_contents(tmp_path / "twice.syx").items() <= true


@pytest.mark.parametrize("every", range(5, 13))
async def test_a_lost_result_does_not_double_a_packet_of_events(every, tmp_path):
    async with filled("krome", wrap=lambda port: FaultyPort(port, lose, every)) as bench:
        await round_trip(*bench, tmp_path / "all.syx", only=["drum_pattern", "arp"])
        assert bench[1].linked().worker.port.damaged


async def test_cue_lists_come_from_the_panel_and_go_back_unverified(tmp_path):
    async with filled("krome") as (_, instrument, simulator):
        before = contents(simulator)
        await backup(instrument, tmp_path / "cues.syx", only=["cue", "b"])
        wipe(simulator)
        report = await restore(instrument, entries_in(tmp_path / "cues.syx"))
        assert "Sent cue:00 to cue:01. It cannot be read back" in report
        assert "Wrote B000 to B001, and read it back" in report
        assert lasting(simulator)["cue:01"] == before["cue:01"]


@pytest.mark.parametrize(("device", "only"), [("sh01", "user"), ("sh201", "user"), ("krome", "program")])
async def test_a_backup_takes_hardly_longer_than_the_instrument_sends(device, only, tmp_path):
    async with filled(device, speed=CABLE_SPEED) as (rig, instrument, simulator):
        since, start = len(rig.traffic), asyncio.get_running_loop().time()
        await backup(instrument, tmp_path / "all.syx", only=[only])
        took = asyncio.get_running_loop().time() - start
        replies = [one.data for one in rig.traffic[since:] if one.direction == "in"]
        own = sum(len(reply) / simulator.cable.speed + simulator.device.limits.gap for reply in replies)
        assert len(b"".join(replies)) == (tmp_path / "all.syx").stat().st_size
        assert took < own * 1.02
