"""An instrument with modes, results, objects that have no edit buffer, and very long messages."""

import asyncio
from dataclasses import replace

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.desk.export import event_list
from patchdesk.desk.files import patches_in
from patchdesk.desk.patches import load
from patchdesk.desk.save import save
from patchdesk.desk.sync import send_patch
from patchdesk.errors import InstrumentError, PortError
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.decoding import FULL_PACKET
from support.desk_work import (
    actual,
    answer,
    backups,
    buffer_of,
    choose,
    notice,
    nudge,
    online,
    open_as_file,
    playing,
    set_quietly,
    shown,
    stored,
    type_in,
)
from support.krome_files import TEMPO, current_dump, program, record
from support.ports import FaultyPort, cut_off
from support.rig import ScriptedUser, rigged

COMBI, PROG_PLAY, PROG_EDIT = 0, 2, 3
KIT_VALUE = "drumkit.key0.voice.note_on"


async def test_the_edit_mode_is_entered_without_a_question():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        type_in(krome, "common.name", "Kept")
        nudge(krome, "voice.mode", -1 if shown(krome, "voice.mode") else 1)
        await rig.settle()
        assert rig.simulators["krome"].mode == PROG_EDIT and not (rig.user.questions or krome.notices.all)
        assert playing(rig, krome) == buffer_of(krome).patch and playing(rig, krome).name == "Kept"


async def test_a_mode_that_could_discard_edits_is_only_offered_and_they_are_saved_first():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        nudge(krome, "common.tempo")
        work = buffer_of(krome).patch
        load.request_read(krome, krome.device.kinds["combi"])
        await rig.settle()
        assert rig.simulators["krome"].mode == PROG_PLAY
        await answer(rig, krome, "may discard its Program edits")
        assert rig.simulators["krome"].mode == COMBI and krome.buffer("combi").patch.is_complete
        assert work in backups(rig) and buffer_of(krome).patch == work


async def test_a_no_leaves_the_mode_as_it_is():
    async with rigged(ScriptedUser(agrees=False)) as rig:
        krome = await online(rig, "krome")
        krome.jobs.run(choose(krome, "combi:A001"))
        await rig.settle()
        assert len(rig.user.questions) == 1 and rig.simulators["krome"].mode == PROG_PLAY


async def test_the_panels_mode_and_selection_are_followed():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        rig.press("krome", "select combi:B003")
        await rig.settle()
        assert krome.buffer("combi").patch == stored(rig, krome, "combi:B003")
        assert str(krome.buffer("combi").sound.slot) == "combi:B003" and buffer_of(krome).patch.is_unknown


@pytest.mark.parametrize(
    ("slots", "id"),
    [
        (["A000"], "common.tempo"),
        (["combi:A000"], "combi.common.tempo"),
        (["drumkit:INT00"], KIT_VALUE),
        (["arp:U0000"], "arp.common.length"),
        (["song:S000"], "song.common.tempo"),
        (["song:S000", "sequence:S000"], "song_control.common.tempo"),
    ],
)
async def test_each_kind_is_edited_live_in_both_directions(slots, id):
    async with rigged() as rig:
        krome = await online(rig, "krome")
        for slot in slots:
            await choose(krome, slot)
        parameter, first, since = krome.device.parameter(id), shown(krome, id), len(rig.traffic)
        edits.set_value(krome, [parameter], first ^ 1)
        await asyncio.sleep(3)
        assert actual(rig, krome, id) == first ^ 1 and [len(one) < 32 for one in rig.sent(since)] == [True]
        rig.simulators["krome"].edit_on_panel(parameter, first)
        await rig.settle()
        assert shown(krome, id) == first and len(rig.sent(since)) == 1


async def test_a_controller_goes_out_and_shows_when_it_is_heard():
    async with rigged() as rig:
        krome, id = await online(rig, "krome"), "control.sound.cutoff"
        edits.set_value(krome, [krome.device.parameter(id)], 80)
        assert rig.sent()[-1] == bytes([0xB0, 74, 80])
        rig.simulators["krome"].send(bytes([0xB0, 74, 20]))
        await rig.settle()
        assert shown(krome, id) == 20


async def test_edits_that_go_by_dump_are_gathered_while_one_is_under_way():
    async with rigged() as rig:
        krome, since = await online(rig, "krome", fast=False), len(rig.traffic)
        for number in range(20):
            type_in(krome, "common.name", f"Name {number}")
            await asyncio.sleep(0.03)
        await rig.settle()
        assert playing(rig, krome).name == "Name 19" and len(rig.sent(since)) == 2


async def test_a_dump_that_waits_for_its_turn_does_not_land_on_the_next_program():
    async with rigged() as rig:
        krome = await online(rig, "krome", fast=False)
        await choose(krome, "A001")
        krome.slots.want(scope="all")
        await asyncio.sleep(1.1)
        type_in(krome, "common.name", "Old")
        await choose(krome, "A002")
        assert playing(rig, krome) == stored(rig, krome, "A002")


async def test_an_edit_does_not_overtake_a_patch_that_is_being_sent():
    async with rigged() as rig:
        krome = await online(rig, "krome", fast=False)
        await choose(krome, "A001")
        krome.slots.want(scope="all")
        await asyncio.sleep(0.1)
        open_as_file(krome, stored(rig, krome, "A003"))
        krome.jobs.run(send_patch.push(krome, krome.device.main_kind))
        await asyncio.sleep(0.1)
        type_in(krome, "common.tempo", 99)
        krome.slots.want(scope="none")
        await rig.settle()
        assert playing(rig, krome) == buffer_of(krome).patch and shown(krome, "common.tempo") == 9900


async def test_a_refusal_is_a_sentence_and_the_edit_waits():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        await choose(krome, "arp:U0001")
        rig.simulators["krome"].protected = 0xFF
        type_in(krome, "arp.common.name", "Mine")
        await rig.settle()
        assert "memory is protected" in rig.user.errors[0] and len(krome.buffer("arp").sync.blocked) == 1


@pytest.mark.parametrize("bank_map", [0, 1])
async def test_both_bank_maps_select_and_are_followed(bank_map):
    async with rigged() as rig:
        krome = await online(rig, "krome")
        set_quietly(rig.simulators["krome"], "global.system.bank_map", bank_map)
        await choose(krome, "C005")
        assert str(rig.simulators["krome"].slot_of(krome.device.main_kind)) == "C005"
        rig.press("krome", "select E100")
        await rig.settle()
        assert str(buffer_of(krome).sound.slot) == "E100"


async def test_a_drum_kit_is_saved_before_its_first_edit_and_undo_finds_the_right_kit():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        kits = {slot: stored(rig, krome, slot) for slot in ("drumkit:INT00", "drumkit:INT01")}
        for slot in kits:
            await choose(krome, slot)
            edits.set_value(krome, [krome.device.parameter(KIT_VALUE)], shown(krome, KIT_VALUE) ^ 1)
        await rig.settle()
        assert len(krome.slots.unstored) == 2 and all(kit in backups(rig) for kit in kits.values())
        for _ in range(3):
            undo.undo(krome)
        await rig.settle()
        assert {slot: stored(rig, krome, slot) for slot in kits} == kits


async def test_a_cue_list_comes_by_a_dump_from_the_panel_and_keeps_its_edits():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        for after, slot in enumerate(("cue:01", "cue:02"), 1):
            asyncio.get_running_loop().call_later(after, rig.press, "krome", f"dump {slot}")
        await choose(krome, "cue:01")
        type_in(krome, "cue.common.name", "Encore")
        for slot in ("cue:02", "cue:01"):
            await choose(krome, slot)
        assert krome.buffer("cue").patch.name == stored(rig, krome, "cue:01").name == "Encore"


@pytest.mark.parametrize("spoilt", [None, 2, 4])
async def test_a_songs_events_come_whole_in_several_packets(spoilt):
    async with rigged() as rig:
        krome = await online(rig, "krome", wrap=lambda port: FaultyPort(port, lambda message: message))
        faulty = krome.link.worker.port
        note, end = bytes([9, 60, 100, 0, 0, 48, 0, 0]), bytes([3, 0, 0, 0, 0, 0, 0, 1])
        packets = (bytes(2) + note * FULL_PACKET,) * 2 + (bytes(2) + end,)
        song = replace(stored(rig, krome, "sequence:S001"), packets=packets)
        rig.simulators["krome"].put(song, krome.device.slot("sequence:S001"))
        numbers = iter(range(1, 100))
        faulty.damage = lambda message: cut_off(message) if next(numbers) == spoilt else message
        await choose(krome, "sequence:S001")
        patch = krome.buffer("song_control").patch
        assert patch.packets == packets and len(event_list(krome.device, patch)) == 2 * FULL_PACKET + 1


def narrow(port):
    port.longest, port.streams = 4096, False
    return port


async def with_kit_on_a_narrow_port(rig, *, has_raw_device):
    krome = await online(rig, "krome", wrap=narrow)
    if has_raw_device:
        rig.plug("krome", "raw:krome", simulator=rig.simulators["krome"])
        rig.raw_devices["krome"] = "raw:krome"
    await choose(krome, "drumkit:INT00")
    return krome


async def test_a_message_too_long_for_the_port_is_refused_unsent():
    async with rigged() as rig:
        krome = await with_kit_on_a_narrow_port(rig, has_raw_device=False)
        since = len(rig.traffic)
        type_in(krome, "drumkit.common.name", "Long")
        await rig.settle()
        assert "nothing was sent" in rig.user.errors[0] and not rig.sent(since)


async def test_long_messages_go_by_the_raw_device_one_after_the_other():
    async with rigged() as rig:
        krome = await with_kit_on_a_narrow_port(rig, has_raw_device=True)
        await load.read_again(krome, krome.device.kinds["global"])
        type_in(krome, "drumkit.common.name", "Long")
        nudge(krome, "global.basic.transpose")
        await rig.settle()
        assert stored(rig, krome, "drumkit:INT00").name == "Long" and not rig.user.errors
        assert actual(rig, krome, "global.basic.transpose") == 1 and krome.link.worker.port.name == "krome"


async def test_a_busy_raw_device_is_reported_and_the_port_goes_on_working():
    async with rigged() as rig:
        krome = await with_kit_on_a_narrow_port(rig, has_raw_device=True)
        del rig.ports["raw:krome"]
        with pytest.raises(PortError, match="raw:krome"):
            await krome.link.write(krome.buffer("drumkit").patch, krome.buffer("drumkit").address)
        assert await krome.link.read(krome.device.main_kind) == playing(rig, krome)


async def test_a_port_that_does_not_open_again_after_the_raw_device_counts_as_unplugged():
    async with rigged() as rig:
        krome = await with_kit_on_a_narrow_port(rig, has_raw_device=True)
        type_in(krome, "drumkit.common.name", "Long")
        await asyncio.sleep(0.1)
        opener = rig.ports.pop("krome")
        await rig.settle()
        assert krome.status == "offline" and notice(krome, "as soon as it returns")
        rig.ports["krome"] = opener
        await asyncio.sleep(2)
        await rig.settle()
        assert krome.status == "online" and krome.buffer("drumkit").patch.name == "Long"
        assert not krome.notices.all


async def test_a_request_in_the_wrong_mode_is_refused_in_words():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        with pytest.raises(InstrumentError, match="refused, because"):
            await krome.link.read(krome.device.kinds["combi"])


async def timbre_edit(rig, krome, id, typed):
    """Returns the functions of the messages that an edit of the second timbre sends."""
    since = len(rig.traffic)
    type_in(krome, f"combi.timbre2.{id}", typed)
    await rig.settle()
    assert playing(rig, krome, "combi") == buffer_of(krome, "combi").patch
    return [message[6] for message in rig.sent(since)]


async def test_a_timbres_program_is_read_back_the_first_time_in_each_bank():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        await choose(krome, "combi:A000")
        await rig.settle()
        assert await timbre_edit(rig, krome, "program", 40) == [0x41, 0x74]
        assert await timbre_edit(rig, krome, "program", 41) == [0x41]
        assert await timbre_edit(rig, krome, "bank", "E") == [0x41, 0x74]
        assert await timbre_edit(rig, krome, "program", 42) == [0x41]


async def test_a_timbres_program_goes_by_dump_to_a_unit_that_takes_it_otherwise():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        await choose(krome, "combi:A000")
        await rig.settle()
        simulator = rig.simulators["krome"]
        handle = simulator.handle_sysex
        simulator.handle_sysex = lambda message, decoded: message[6] == 0x41 or handle(message, decoded)
        assert (await timbre_edit(rig, krome, "program", 40))[:3] == [0x41, 0x74, 0x75]
        assert "so it went by dump" in rig.user.told[-1]
        assert await timbre_edit(rig, krome, "bank", "E") == [0x75]


async def test_a_number_typed_in_the_desk_is_in_the_unit_that_is_shown():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        type_in(krome, "osc1.pitch.key_track", "0.5")
        type_in(krome, "osc1.pitch.env.depth", "12")
        assert (shown(krome, "osc1.pitch.key_track"), shown(krome, "osc1.pitch.env.depth")) == (5, 115)


async def test_category_names_are_read_once_one_is_shown_and_follow_a_renaming():
    async with rigged() as rig:
        krome = await online(rig, "krome")
        assert krome.names.category(krome.device.main_kind, "11") == ""
        krome.slots.want(categories=True)
        await asyncio.sleep(3)
        assert krome.names.category(krome.device.main_kind, "11") == "Pads"
        type_in(krome, "global.program_category11.name", "Clouds")
        await rig.settle()
        assert krome.names.category(krome.device.main_kind, "11") == "Clouds"


async def test_a_file_that_has_been_through_a_unit_of_the_other_order_is_saved_in_its_own(tmp_path):
    path = tmp_path / "a.syx"
    path.write_bytes(current_dump(program("A", "little")))
    async with rigged() as rig:
        krome = await online(rig, "krome")
        kind = krome.device.main_kind
        load.open_file(krome, patches_in(rig.context, path)[0])
        await send_patch.push(krome, kind)
        await save(krome, kind, path)
        assert path.read_bytes() == current_dump(program("A", "little"))
        type_in(krome, "common.tempo", "90.5")
        await rig.settle()
        await save(krome, kind, path)
        assert path.read_bytes() == current_dump(program("A", "little", tempo=9050))
        assert playing(rig, krome).raw == program("A", "big", tempo=9050)


@pytest.mark.parametrize("tempo", [0x2728, 0x2727])
async def test_a_value_set_in_a_file_of_unsure_order_is_warned_of_and_arrives_as_set(tmp_path, tempo):
    path = tmp_path / "a.syx"
    path.write_bytes(current_dump(record("program", "Either", {TEMPO: tempo})))
    async with rigged() as rig:
        rig.plug("krome").byte_order = ByteOrder.LOW_FIRST
        krome = await rig.connected("krome")
        kind = krome.device.main_kind
        load.open_file(krome, patches_in(rig.context, path)[0])
        type_in(krome, "common.tempo", "90.5")
        await send_patch.push(krome, kind)
        assert playing(rig, krome).raw[TEMPO : TEMPO + 2] == (9050).to_bytes(2, "little")
        load.open_file(krome, patches_in(rig.context, path)[0])
        type_in(krome, "common.tempo", "90.5")
        await save(krome, kind, path)
        assert "written high byte first" in rig.user.told[-1]


async def test_a_two_byte_value_that_goes_by_dump_is_in_the_units_order():
    async with rigged() as rig:
        rig.plug("krome").byte_order = ByteOrder.LOW_FIRST
        krome = await rig.connected("krome")
        await choose(krome, "sequence:S001")
        type_in(krome, "song_control.track1.loop_end", "300")
        await rig.settle()
        assert stored(rig, krome, "sequence:S001").raw[130:132] == (299).to_bytes(2, "little")


async def test_a_value_that_goes_by_dump_to_a_unit_of_unsure_order_is_warned_of():
    async with rigged() as rig:
        simulator = rig.plug("krome")
        kind = simulator.device.main_kind
        either = Patch.initial(kind).with_data(0, record("program", "Either", {TEMPO: 0x2728}))
        for slot in ("A000", "B000", "C000", "D000"):
            simulator.put(either, simulator.device.slot(slot))
        krome = await rig.connected("krome")
        type_in(krome, "common.tempo", "90.5")
        await rig.settle()
        assert not rig.user.told
        type_in(krome, "common.name", "By dump")
        await rig.settle()
        assert "may arrive wrong" in rig.user.told[0]
