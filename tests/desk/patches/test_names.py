import asyncio
import sqlite3
from contextlib import closing

import pytest

from patchdesk.desk.patches import names
from patchdesk.midi.worker import BUSY_FOR
from patchdesk.storage.folders import Folders
from support.desk_work import AMOUNTS, online, stored, type_in
from support.rig import rigged


async def with_all_names(rig):
    instrument = await online(rig, "sh201")
    instrument.slots.want(scope="all")
    await rig.settle()
    return instrument


async def test_visible_names_come_first_and_no_program_change_is_sent():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        slots = instrument.device.banks["user"].slots
        instrument.slots.want(visible=tuple(slots[40:44]), scope="all")
        await rig.settle()
        assert list(instrument.slots.names) == [str(slot) for slot in slots[40:44] + slots[:40] + slots[44:]]
        assert instrument.slots.names["A-2"].name == stored(rig, instrument, "A-2").name
        assert all(message[0] == 0xF0 for message in rig.sent())


async def test_scrolling_wakes_the_reading_of_names():
    async with rigged() as rig:
        instrument = await online(rig, "krome")
        instrument.slots.want(scope="visible")
        await asyncio.sleep(5)
        instrument.slots.want(visible=(instrument.device.slot("C007"),))
        await asyncio.sleep(0.2)
        assert list(instrument.slots.names) == ["C007"]


async def test_names_wait_while_a_value_is_swept():
    async with rigged() as rig:
        instrument, since = await online(rig, "sh01"), len(rig.traffic)
        instrument.slots.want(scope="all")
        for value in range(40):
            type_in(instrument, AMOUNTS["sh01"], value)
            await asyncio.sleep(0.05)
        assert len(rig.sent(since)) == 40 and not instrument.slots.names


async def test_names_are_remembered_and_marked_stale_until_they_are_read_again():
    async with rigged() as rig:
        name = (await with_all_names(rig)).slots.names["D-8"].name
    async with rigged() as rig:
        instrument = await online(rig, "sh201")
        assert (instrument.slots.names["D-8"].name, instrument.slots.names["D-8"].is_stale) == (name, True)
        instrument.slots.want(scope="all")
        await rig.settle()
        assert not instrument.slots.names["D-8"].is_stale


def scribble(path):
    path.write_bytes(b"not a database" * 100)


def mistype(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE names_1 SET name = NULL")


@pytest.mark.parametrize("spoil", [scribble, mistype])
async def test_a_corrupt_name_cache_is_filled_anew(spoil):
    async with rigged() as rig:
        await with_all_names(rig)
    spoil(Folders.of_user().names)
    async with rigged() as rig:
        assert not rig.context.name_cache.read("sh201")
        await with_all_names(rig)
        assert len(rig.context.name_cache.read("sh201")) == 32 and not rig.user.errors


async def test_names_that_take_selecting_are_read_only_on_request():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        bank = instrument.device.banks["pcm"]
        instrument.slots.want(visible=tuple(bank.slots), scope="visible")
        await rig.settle()
        assert not instrument.slots.names
        await names.read_names(instrument, bank)
        assert instrument.slots.names["pcm:8"].name == stored(rig, instrument, "pcm:8").name
        assert "selecting each" in rig.user.questions[0]


async def test_an_idle_desk_sends_nothing_draws_nothing_and_sets_few_timers(monkeypatch):
    async with rigged() as rig:
        await with_all_names(rig)
        await rig.desk.start(detects=False)
        await rig.settle()
        await asyncio.sleep(BUSY_FOR)
        loop, timers, woken, since = asyncio.get_running_loop(), [], [], len(rig.traffic)
        call_at, rig.user.changed = loop.call_at, lambda: woken.append(True)
        monkeypatch.setattr(
            loop, "call_at", lambda when, *rest, **more: timers.append(when) or call_at(when, *rest, **more)
        )
        await asyncio.sleep(20)
        # Twenty-five of them poll the port.
        assert len(timers) / 20 < 30 and not woken and len(rig.traffic) == since
