"""An instrument that must not be asked, and that a stream of edits can hang."""

import asyncio
from itertools import groupby

import pytest

from patchdesk.desk.edit import edits
from patchdesk.desk.patches import load
from patchdesk.desk.sync import send_patch
from patchdesk.model.scale import Scale
from support.desk_work import (
    actual,
    backups,
    buffer_of,
    choose,
    online,
    open_as_file,
    playing,
    shown,
    stored,
    type_in,
    unlike,
)
from support.rig import ScriptedUser, rigged

SOUND_CHANGE = bytes.fromhex("F0 41 00 00 04 12 0A 00 06 00 00 70 F7")


def live_amounts(instrument):
    patch = buffer_of(instrument).patch
    return [
        one
        for one, _ in patch.values()
        if one.live
        and isinstance(one.scale, Scale)
        and not (one.order or one.rereads or patch.unmet(one.needs))
    ]


def moved(patch, parameters):
    for one in parameters:
        values = patch.scale(one).values
        patch = patch.with_value(one, values[1] if patch.value(one) == values[0] else values[0])
    return patch


async def test_it_is_sent_no_data_request_by_detecting_connecting_selecting_or_listing():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        instrument.slots.want(scope="all")
        await rig.desk.detect()
        await choose(instrument, "U1-1-2")
        for kind in instrument.device.kinds.values():
            load.request_read(instrument, kind)
        await rig.settle()
        assert rig.sent() and not any(message[:2] == b"\xf0\x41" for message in rig.sent())


async def test_a_live_edit_is_one_parameter_and_a_sound_change_request():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        type_in(instrument, "master.level", 10)
        await rig.settle()
        edit, commit = rig.sent()
        assert (edit[6:8], len(edit), commit) == (b"\x0b\x00", 13, SOUND_CHANGE)


@pytest.mark.parametrize(("count", "goes_live"), [(10, True), (11, False)])
async def test_more_than_ten_changes_wait_for_a_write_and_go_with_bulk_load(count, goes_live):
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        buffer = buffer_of(instrument)
        edits.change(
            instrument, buffer.kind, "pasting", lambda patch: moved(patch, live_amounts(instrument)[:count])
        )
        await rig.settle()
        assert (len(rig.sent()), len(buffer.unsent)) == ((20, 0) if goes_live else (0, 11))
        assert "nothing was checked" in await send_patch.push(instrument, buffer.kind)
        rig.press("gt5", "exit")
        assert playing(rig, instrument) == buffer.patch and not (
            buffer.unsent or rig.simulators["gt5"].faults
        )


async def test_an_effects_switch_and_a_value_of_an_effect_that_is_off_wait_for_a_write():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        buffer = buffer_of(instrument)
        deaf = next(one for one, _ in buffer.patch.values() if one.live and buffer.patch.unmet(one.needs))
        for parameter in (buffer.patch.unmet(deaf.needs), deaf):
            edits.change(instrument, buffer.kind, "it", lambda patch, one=parameter: moved(patch, [one]))
        assert len(buffer.sync.blocked) == 2 and "OFF on the instrument" in buffer.sync.blocked[deaf].replace(
            "Off", "OFF"
        )
        assert not rig.sent()


async def test_without_a_yes_nothing_is_sent():
    async with rigged(ScriptedUser(agrees=False)) as rig:
        instrument = await online(rig, "gt5")
        open_as_file(instrument, stored(rig, instrument, "U1-1-2"))
        instrument.jobs.run(send_patch.push(instrument, instrument.device.main_kind))
        await rig.settle()
        assert "BULK LOAD" in rig.user.questions[0] and not rig.sent()


async def test_an_effect_moved_along_the_chain_is_sent_once_even_when_quitting_at_once():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        effect = shown(instrument, "chain.place1")
        for place in range(2, 6):
            edits.set_value(instrument, [instrument.device.parameter(f"chain.place{place}")], effect)
            await asyncio.sleep(0.1)
    assert len(rig.sent()) == 30 and actual(rig, instrument, "chain.place5") == effect
    assert not rig.simulators["gt5"].faults


async def test_the_length_of_a_stream_is_counted_across_runs():
    addresses = []
    for _ in range(2):
        async with rigged() as rig:
            instrument = await online(rig, "gt5")
            simulator, buffer = rig.simulators["gt5"], buffer_of(instrument)
            for parameter in live_amounts(instrument)[:2] * 31:
                edits.change(instrument, buffer.kind, "it", lambda patch, one=parameter: moved(patch, [one]))
                await asyncio.sleep(0.35)
            addresses += [message[6:10] for message in rig.sent() if message != SOUND_CHANGE]
    assert len(list(groupby(addresses))) == instrument.device.limits.stream and not simulator.faults
    assert "long stream" in buffer.sync.blocked[live_amounts(instrument)[0]]


async def test_edits_that_are_still_queued_do_not_land_on_a_patch_selected_on_the_panel():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        edits.change(
            instrument,
            instrument.device.main_kind,
            "it",
            lambda patch: moved(patch, live_amounts(instrument)[:8]),
        )
        await asyncio.sleep(0.4)
        rig.press("gt5", "select U1-1-2")
        await rig.settle()
        assert playing(rig, instrument) == stored(rig, instrument, "U1-1-2")


async def test_a_dump_from_the_panel_fills_the_list_is_kept_and_tells_the_id():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        rig.simulators["gt5"].device_id = 7
        for slot in ("U1-1-2", "U4-5-5"):
            rig.press("gt5", f"dump {slot}")
        await rig.settle()
        assert instrument.slots.names["U4-5-5"].name == stored(rig, instrument, "U4-5-5").name
        assert rig.user.told == ["Received 2 patches from the panel."] and len(backups(rig)) == 2
        await choose(instrument, "U1-1-2")
        type_in(instrument, "master.level", 10)
        await rig.settle()
        assert not unlike(buffer_of(instrument).patch, playing(rig, instrument))
        assert rig.context.settings.instruments["gt5"].device_id == 8


async def test_a_dump_from_the_panel_leaves_a_file_open_unless_it_was_asked_for():
    async with rigged() as rig:
        instrument = await online(rig, "gt5")
        buffer, file = buffer_of(instrument), stored(rig, instrument, "U1-1-2")
        open_as_file(instrument, file)
        rig.press("gt5", "master.level=10")
        rig.press("gt5", "dump")
        await rig.settle()
        assert (buffer.patch, buffer.sync.on_device) == (file, playing(rig, instrument))
        asyncio.get_running_loop().call_later(1, rig.press, "gt5", "dump")
        await load.read_again(instrument, buffer.kind)
        assert buffer.sound.is_on_instrument and buffer.patch == playing(rig, instrument)
