import pytest

from patchdesk.desk.edit import edits
from patchdesk.desk.patches import load
from patchdesk.desk.transfers.backup import backup
from patchdesk.desk.transfers.store import restore, store, store_current
from patchdesk.desk.transfers.unstore import unstore
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import FileError, InputError, InstrumentError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.patch import Patch
from support.memories import (
    SMALL,
    attend,
    automatic_backups,
    contents,
    entries_in,
    filled,
    lasting,
    name_in,
    new_sound,
    press_exit,
    sound,
    when_sent,
)
from support.ports import FaultyPort, garble
from support.rig import ScriptedUser

SECOND = {"sh01": "A-2", "sh201": "A-2", "gp7": "002", "gt5": "U1-1-2", "krome": "A001"}


def second(device):
    return SMALL[device].slot(SECOND[device])


def dumps(rig, since=0):
    return [message for message in rig.sent(since) if len(message) > 20]


@pytest.mark.parametrize("device", SECOND)
async def test_a_store_names_what_goes_saves_it_first_lasts_and_can_be_taken_back(device):
    async with filled(device) as (rig, instrument, simulator):
        before, new, saved_first = contents(simulator), new_sound(device), []
        when_sent(
            rig, device, 1, lambda: saved_first.extend(automatic_backups()), lambda message: b"New" in message
        )
        await store(instrument, new, second(device))
        await press_exit(rig, device)
        assert f'{SECOND[device]}: "Old 2" → "New"' in rig.user.questions[0]
        assert before[SECOND[device]][0] in saved_first
        assert lasting(simulator) == before | {SECOND[device]: (new.data, ())}
        await unstore(instrument)
        await press_exit(rig, device)
        assert lasting(simulator) == before


async def test_taking_back_twice_brings_the_new_patch_back():
    async with filled("sh201") as (_, instrument, simulator):
        with pytest.raises(FileError, match="Nothing has been stored"):
            await unstore(instrument)
        await store(instrument, new_sound("sh201"), second("sh201"))
        await unstore(instrument)
        await unstore(instrument)
        assert name_in(simulator, "A-2") == "New"


@pytest.mark.parametrize("device", SECOND)
async def test_a_no_leaves_the_memory_alone(device):
    async with filled(device, ScriptedUser(agrees=False)) as (rig, instrument, simulator):
        before = contents(simulator)
        with pytest.raises(DeclinedError):
            await store(instrument, new_sound(device), second(device))
        await press_exit(rig, device)
        assert contents(simulator) == before


async def test_a_restore_sends_only_the_blocks_that_differ_and_the_settings_only_on_request(tmp_path):
    async with filled("sh201") as (rig, instrument, simulator):
        await backup(instrument, tmp_path / "all.syx")
        before, level = contents(simulator), simulator.setting("system.master.level")
        for command in ("select A-3", "common.name=Renamed", "write A-3", "system.master.level=1"):
            rig.press("sh201", command)
        since = len(rig.traffic)
        report = await restore(instrument, entries_in(tmp_path / "all.syx"))
        assert [message[7:11].hex() for message in dumps(rig, since)] == ["20020000"]
        assert contents(simulator) == before
        assert "settings were left alone" in report
        assert simulator.setting("system.master.level") == 1
        await restore(instrument, entries_in(tmp_path / "all.syx"), with_settings=True)
        assert simulator.setting("system.master.level") == level != 1
        assert simulator.setting("system.selected.program") == 2
        assert "Nothing differs" in await restore(instrument, entries_in(tmp_path / "all.syx"))


async def test_a_protected_slot_stops_a_store_and_is_passed_over_by_a_restore():
    async with filled("sh01") as (rig, instrument, simulator):
        rig.press("sh01", f"{simulator.device.under('system.protect')[1].id}=ON")
        with pytest.raises(InstrumentError, match="write-protected: A-2"):
            await store(instrument, new_sound("sh01"), second("sh01"))
        assert not dumps(rig)
        entries = [Entry(SMALL["sh01"], new_sound("sh01"), SMALL["sh01"].slot(at)) for at in ("A-1", "A-2")]
        with pytest.raises(InstrumentError, match=r"write-protected: A-2.*Stored A-1"):
            await restore(instrument, entries)
        assert (name_in(simulator, "A-1"), name_in(simulator, "A-2")) == ("New", "Old 2")


async def test_a_protected_krome_is_sent_no_dump():
    async with filled("krome") as (rig, instrument, simulator):
        simulator.protected = 1
        with pytest.raises(InstrumentError, match="write-protected: A001"):
            await store(instrument, new_sound("krome"), second("krome"))
        assert not dumps(rig)


async def test_a_slot_that_silently_ignores_the_dump_is_not_called_written():
    async with filled("sh201") as (_, instrument, simulator):
        simulator.is_protected = lambda slot: True
        with pytest.raises(InstrumentError, match="A-2 did not read back as sent"):
            await store(instrument, new_sound("sh201"), second("sh201"))


async def test_a_preset_and_a_slot_of_another_kind_are_refused():
    async with filled("krome") as (rig, instrument, _):
        with pytest.raises(InputError, match="holds a Combination"):
            await store(instrument, new_sound("krome"), SMALL["krome"].slot("combi:A000"))
        with pytest.raises(InputError, match="preset"):
            await store(await rig.reached("sh01"), new_sound("sh01"), SMALL["sh01"].slot("preset:A-1"))


async def test_a_damaged_patch_of_a_backup_goes_only_if_accepted_and_the_rest_goes_anyway():
    def decline_damage(text):
        if "wrong checksum" in text:
            raise DeclinedError("Cancelled.")

    device, new = SMALL["sh201"], new_sound("sh201")
    entries = [
        Entry(device, new, device.slot("A-1")),
        Entry(device, new, second("sh201"), None, ["wrong checksum"]),
    ]
    async with filled("sh201") as (rig, instrument, simulator):
        rig.user.at_question = decline_damage
        with pytest.raises(DeclinedError):
            await store(instrument, new, second("sh201"), entries[1].flaws)
        with pytest.raises(InstrumentError, match="Left out, as damaged or incomplete: A-2"):
            await restore(instrument, entries)
        assert (name_in(simulator, "A-1"), name_in(simulator, "A-2")) == ("New", "Old 2")
        attend(rig, "sh201")
        await restore(instrument, entries)
        assert name_in(simulator, "A-2") == "New"


async def test_an_incomplete_patch_is_asked_about_and_leaves_the_rest_of_the_slot():
    new = new_sound("sh201")
    end = new.kind.blocks[0].end
    async with filled("sh201") as (rig, instrument, simulator):
        old = contents(simulator)["A-2"][0]
        await store(instrument, Patch.unknown(new.kind).with_data(0, new.data[:end]), second("sh201"))
        assert "incomplete" in rig.user.questions[0]
        assert contents(simulator)["A-2"][0] == new.data[:end] + old[end:]


async def test_what_a_krome_store_replaces_is_saved_true_even_if_a_reading_is_garbled():
    def garble_first(message):
        seen.append(len(message) > 2000)
        return garble(message) if seen[-1] and sum(seen) == 1 else message

    seen = []
    async with filled("krome", wrap=lambda port: FaultyPort(port, garble_first)) as (
        _,
        instrument,
        simulator,
    ):
        old = contents(simulator)["A001"][0]
        await store(instrument, new_sound("krome"), second("krome"))
        assert old in automatic_backups()


async def test_storing_a_krome_arpeggio_lists_the_other_edited_ones_and_can_undo_its_edits():
    device = SMALL["krome"]
    kind, slots = device.kinds["arp"], [device.slot(f"arp:U000{n}") for n in (0, 1)]
    title = kind.parameter(kind.title)
    async with filled("krome", is_interactive=True) as (rig, instrument, simulator):
        before = contents(simulator)
        for slot in slots:
            await load.open_slot(instrument, slot)
            edits.change(instrument, kind, "name", lambda p: p.with_value(title, title.scale.parse("Edited")))
            await rig.settle()
        await store_current(instrument, kind, slots[1])
        assert "This also stores your edits of arp:U0000." in rig.user.questions[-1]
        simulator.power_cycle()
        assert [name_in(simulator, str(slot)) for slot in slots] == ["Edited", "Edited"]
        assert not instrument.slots.unstored
        await unstore(instrument)
        assert lasting(simulator)["arp:U0001"] == before["arp:U0001"]


async def test_a_gt5_slot_is_written_only_after_a_fresh_dump_and_is_called_unverified():
    async with filled("gt5", is_interactive=True) as (rig, instrument, simulator):
        rig.press("gt5", "dump U1-1-2")
        await rig.settle()
        slot = simulator.device.slot("U1-1-2")
        simulator.memory[slot] = changed = sound(simulator.device.main_kind, "Changed")
        report = await store(instrument, new_sound("gt5"), second("gt5"))
        assert changed.data in automatic_backups()
        assert "BULK LOAD" in rig.user.questions[-1]
        assert "EXIT" in report
        assert "not verified" in report


async def test_a_gt5_that_sends_no_dump_is_sent_nothing():
    async with filled("gt5", ScriptedUser(is_present=False)) as (rig, instrument, _):
        rig.user.changed = lambda: None
        with pytest.raises(InstrumentError, match="No dump came"):
            await store(instrument, new_sound("gt5"), second("gt5"))
        assert not rig.sent()


async def test_a_store_to_a_simulator_is_never_taken_back_into_the_real_instrument():
    async with filled("sh201") as (rig, instrument, _):
        await store(await rig.reached("sh201", "sim"), new_sound("sh201"), second("sh201"))
        await rig.reached("sh201")
        with pytest.raises(FileError, match="Nothing has been stored"):
            await unstore(instrument)
