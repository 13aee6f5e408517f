import asyncio

import pytest

from patchdesk.desk.edit import edits
from support.desk_work import (
    AMOUNTS,
    DEVICES,
    Cuttable,
    actual,
    answer,
    backups,
    buffer_of,
    choose,
    notice,
    online,
    playing,
    shown,
    type_in,
)
from support.rig import rigged

QUESTION = "may not have your"


async def sweep(instrument, id, in_the_middle):
    for value in range(1, 13):
        if value == 6:
            in_the_middle()
        edits.set_value(instrument, [instrument.device.parameter(id)], value)
        await asyncio.sleep(0.2)


@pytest.mark.parametrize("sends", [True, False])
@pytest.mark.parametrize("device", DEVICES)
async def test_a_port_that_is_pulled_in_a_sweep_comes_back_by_itself_and_the_user_chooses(device, sends):
    async with rigged() as rig:
        cable = Cuttable()
        instrument, id = await online(rig, device, wrap=cable), AMOUNTS[device]

        def pull():
            cable.is_cut = True
            del rig.ports[device]

        await sweep(instrument, id, pull)
        assert instrument.status == "offline" and notice(instrument, "is gone")
        rig.plug(device, simulator=rig.simulators[device])
        await asyncio.sleep(2)
        await rig.settle()
        assert (instrument.status, shown(instrument, id), actual(rig, instrument, id)) == ("online", 12, 5)
        work = buffer_of(instrument).patch
        if instrument.device.protocol.needs_bulk_load and not sends:
            asyncio.get_running_loop().call_later(1, rig.press, device, "dump")
        await answer(rig, instrument, QUESTION, accepted=sends)
        if instrument.device.protocol.needs_bulk_load:
            rig.press(device, "exit")
        assert shown(instrument, id) == actual(rig, instrument, id) == (12 if sends else 5)
        assert sends or work in backups(rig)
        assert not (instrument.notices.all or rig.user.errors)


@pytest.mark.parametrize(("seconds", "status"), [(1, "online"), (8, "silent")])
@pytest.mark.parametrize("device", ["sh01", "krome"])
async def test_an_instrument_that_falls_silent_in_a_sweep_is_noticed(device, seconds, status):
    async with rigged() as rig:
        cable = Cuttable()
        instrument, id = await online(rig, device, wrap=cable), AMOUNTS[device]
        await sweep(instrument, id, lambda: setattr(cable, "is_cut", True))
        await asyncio.sleep(seconds)
        assert instrument.status == status
        rig.press(device, "power")
        cable.is_cut = False
        await asyncio.sleep(3)
        await answer(rig, instrument, QUESTION)
        assert actual(rig, instrument, id) == 12 and instrument.status == "online"


async def unplugged_for_a_while(rig, device, meanwhile=lambda: None):
    del rig.ports[device]
    await asyncio.sleep(2)
    meanwhile()
    rig.plug(device, simulator=rig.simulators[device])
    await asyncio.sleep(2)
    await rig.settle()


async def test_nothing_is_asked_if_the_instrument_still_has_the_edits():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, "common.level", 3)
        type_in(instrument, "system.master.level", 3)
        await unplugged_for_a_while(rig, "sh01")
        type_in(instrument, "common.level", 4)
        assert actual(rig, instrument, "common.level") == 4 and not instrument.notices.all
        assert len(buffer_of(instrument).sound.edits) == 1


async def test_without_edits_what_it_plays_now_is_shown():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        await unplugged_for_a_while(
            rig, "sh01", lambda: rig.simulators["sh01"].select(instrument.device.slot("A-4"))
        )
        assert (buffer_of(instrument).patch, str(buffer_of(instrument).sound.slot)) == (
            playing(rig, instrument),
            "A-4",
        )


async def test_the_question_goes_with_the_patch_that_it_is_about():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        await unplugged_for_a_while(rig, "sh01", lambda: type_in(instrument, "common.level", 3))
        assert notice(instrument, QUESTION)
        await choose(instrument, "A-2")
        assert not instrument.notices.all


async def test_edits_of_what_has_no_edit_buffer_are_made_again():
    async with rigged() as rig:
        krome, id = await online(rig, "krome"), "arp.common.length"
        await choose(krome, "arp:U0002")
        type_in(krome, id, 13)
        await unplugged_for_a_while(rig, "krome", lambda: rig.press("krome", "power"))
        assert actual(rig, krome, id) != shown(krome, id)
        await answer(rig, krome, QUESTION)
        assert playing(rig, krome, id) == krome.buffer("arp").patch and not rig.user.errors


async def test_a_midi_loop_is_reported_and_feeds_nothing_back():
    def looped(port):
        write, read, back = port.write, port.read, []
        port.write = lambda data: (back.append(data), write(data))
        port.read = lambda: b"".join(back.pop(0) for _ in list(back)) + read()
        return port

    async with rigged() as rig:
        instrument = await online(rig, "sh01", wrap=looped)
        assert notice(instrument, "MIDI loop")
        since = len(rig.traffic)
        await sweep(instrument, AMOUNTS["sh01"], lambda: None)
        await rig.settle()
        assert len(rig.sent(since)) == len(instrument.history.done) == 12
