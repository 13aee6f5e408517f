import asyncio
from dataclasses import replace

import pytest

from patchdesk.desk.edit import edits
from patchdesk.desk.patches import load
from patchdesk.desk.sync import modes
from patchdesk.protocols.korg.sequencer import event_count
from support.rig import CATALOGUE, rigged

KROME = CATALOGUE["krome"]
SEQUENCE, MUTE = KROME.kinds["song_control"], KROME.parameter("song_control.track2.mute")
PARAMETER_CHANGE, SEQ_MODE = 0x41, 4


async def showing(rig, sequence, *, selected):
    """The KROME is on song S001. The desk knows that only if it `selected` the song itself."""
    rig.plug("krome").select(KROME.slot("song:S001"))
    krome = await rig.connected("krome")
    await modes.enter(krome, SEQ_MODE, agreed=True)
    if selected:
        await load.open_slot(krome, KROME.slot("song:S001"))
    await load.open_slot(krome, KROME.slot(sequence))
    return krome


def muted(rig):
    patches = (rig.simulators["krome"].patch(SEQUENCE, KROME.slot(f"sequence:S00{n}")) for n in range(3))
    return [n for n, patch in enumerate(patches) if patch.value(MUTE)]


@pytest.mark.parametrize(
    ("song", "selected", "is_live"), [(1, True, True), (2, True, False), (1, False, False), (0, False, False)]
)
async def test_an_edit_reaches_only_the_open_song(song, selected, is_live):
    async with rigged() as rig:
        krome = await showing(rig, f"sequence:S00{song}", selected=selected)
        since = len(rig.traffic)
        edits.set_value(krome, [MUTE], 1)
        await rig.settle()
        assert muted(rig) == [song]
        assert any(PARAMETER_CHANGE in message[4:7] for message in rig.sent(since)) == is_live


async def test_a_sequence_that_goes_by_dump_leaves_the_mode_alone():
    async with rigged() as rig:
        krome = await rig.connected("krome")
        mode = rig.simulators["krome"].mode
        await load.open_slot(krome, KROME.slot("sequence:S002"))
        edits.set_value(krome, [MUTE], 1)
        await asyncio.sleep(5)
        assert muted(rig) == [2] and rig.simulators["krome"].mode == mode != SEQ_MODE


async def test_the_sequence_pages_open_on_the_selected_song():
    async with rigged() as rig:
        krome = await rig.connected("krome")
        await load.open_slot(krome, KROME.slot("song:S002"))
        load.request_read(krome, SEQUENCE)
        await rig.settle()
        assert krome.buffer(SEQUENCE).address == KROME.slot("sequence:S002")


@pytest.mark.parametrize("place", ["sequence:S001", "pattern:U001"])
async def test_events_that_exactly_fill_their_last_packet_are_read_whole(place):
    async with rigged() as rig:
        slot, simulator = KROME.slot(place), rig.plug("krome")
        kind = KROME.kinds[slot.bank.kind]
        packets = tuple(bytes([number, 0]) + bytes([9, 0, 60, 100, 0, 1, 0, 0]) * 3000 for number in range(2))
        simulator.put(replace(simulator.patch(kind, slot), packets=packets), slot)
        krome = await rig.reached("krome")
        assert event_count((await krome.link.read(kind, slot)).packets) == 6000


@pytest.mark.parametrize("selected", [True, False])
@pytest.mark.parametrize(("song", "shown"), [(1, "ON"), (2, "OFF")])
async def test_a_mute_on_the_panel_shows_only_in_its_own_song(song, shown, selected):
    async with rigged() as rig:
        krome = await showing(rig, f"sequence:S00{song}", selected=selected)
        rig.press("krome", f"{MUTE.id}=ON")
        # Reading a sequence again keeps the cable busy for two seconds.
        await asyncio.sleep(5)
        assert muted(rig) == [1]
        assert krome.buffer(SEQUENCE).patch.text(MUTE) == shown
