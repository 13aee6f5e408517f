"""An instrument with per-key tables, addresses that must not be written, and slots without one."""

import asyncio

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.patches.select import visiting
from patchdesk.desk.sync import send_patch
from patchdesk.model.patch import Patch
from support.desk_work import (
    AMOUNTS,
    actual,
    buffer_of,
    online,
    open_as_file,
    playing,
    shown,
    stored,
    type_in,
    unlike,
)
from support.rig import rigged

LIFT = AMOUNTS["gp7"]


def table_of(instrument):
    keyed = [one for one in instrument.device.main_kind.layout.parameters if one.index("key") is not None]
    return [one for one in keyed if not one.read_only][:88]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (lambda piano, table: edits.set_value(piano, table, table[0].default + 3), [3] * 5),
        (lambda piano, table: edits.nudge(piano, table, 2), [6, 2, 2, 2, 2]),
        (lambda piano, table: edits.ramp(piano, table[:5]), [4, 3, 2, 1, 0]),
        (lambda piano, table: edits.smooth(piano, table, table), [3, 1, 0, 0, 0]),
    ],
    ids=["set", "nudge", "ramp", "smooth"],
)
async def test_shaping_a_curve_is_one_step_and_one_message(shape, expected):
    async with rigged() as rig:
        piano = await online(rig, "gp7")
        table = table_of(piano)
        edits.set_value(piano, table, table[0].default)
        edits.set_value(piano, table[:1], table[0].default + 4)
        await rig.settle()
        before, since = playing(rig, piano), len(rig.traffic)
        shape(piano, table)
        await rig.settle()
        assert [playing(rig, piano).value(key) - key.default for key in table[:5]] == expected
        assert len(rig.sent(since)) == 1
        undo.undo(piano)
        await rig.settle()
        assert playing(rig, piano) == before and not rig.simulators["gp7"].faults


async def test_reserved_bytes_are_never_written_and_their_difference_is_told():
    async with rigged() as rig:
        piano = await online(rig, "gp7")
        kind = piano.device.main_kind
        reserved = kind.layout.reserved[0].offset
        open_as_file(piano, Patch.initial(kind).with_data(reserved, b"\x05"))
        assert "never written" in await send_patch.push(piano, kind)
        assert playing(rig, piano).data[reserved] != 5 and not rig.simulators["gp7"].faults


@pytest.mark.parametrize("cancels", [0, 3])
async def test_a_visit_holds_live_edits_and_puts_the_edit_buffer_back(cancels):
    async with rigged() as rig:
        piano = await online(rig, "gp7")
        kind, read = piano.device.main_kind, []
        type_in(piano, "common.name", "Mine")

        async def visit():
            async with visiting(piano, kind) as visit:
                for slot in ("002", "003"):
                    read.append(await visit.read(piano.device.slot(slot)))
                    edits.set_value(piano, [piano.device.parameter(LIFT)], 7)
                await asyncio.sleep(1)

        piano.jobs.run(visit())
        while len(read) < 2:
            await asyncio.sleep(0.1)
        for _ in range(cancels):
            piano.jobs.task.cancel()
            await asyncio.sleep(0.05)
        await rig.settle()
        assert read == [stored(rig, piano, "002"), stored(rig, piano, "003")]
        assert (playing(rig, piano).name, actual(rig, piano, LIFT)) == ("Mine", 7)
        assert not unlike(playing(rig, piano), buffer_of(piano).patch)
        assert str(rig.simulators["gp7"].slot_of(kind)) == "001"


async def test_the_gm2_mixer_is_unknown_until_it_is_set_or_heard():
    async with rigged() as rig:
        piano, volume, pan = await online(rig, "gp7"), "gm2.part2.volume", "gm2.part2.pan"
        assert buffer_of(piano, volume).patch.is_unknown
        type_in(piano, volume, 90)
        assert (rig.sent()[-1], shown(piano, volume), shown(piano, pan)) == (b"\xb1\x07\x5a", 90, None)
        rig.simulators["gp7"].send(b"\xb1\x0a\x10")
        await rig.settle()
        assert shown(piano, pan) == 16


async def test_a_key_struck_on_the_piano_is_noted_for_the_curves():
    async with rigged() as rig:
        piano = await online(rig, "gp7")
        rig.press("gp7", "play A0")
        await asyncio.sleep(0.1)
        assert piano.notes.struck == (1, 21)
