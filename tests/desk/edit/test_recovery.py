import asyncio
import json
import shutil

import pytest

from patchdesk.desk.edit import edits, undo
from patchdesk.storage.folders import Folders
from support.desk_work import AMOUNTS, DEVICES, answer, backups, notice, online, shown, type_in
from support.rig import rigged

OFFER = "had unsaved edits"


async def start(rig):
    await rig.desk.start(detects=False)
    await asyncio.sleep(1)


async def edit(rig, device):
    instrument = await online(rig, device)
    edits.set_value(instrument, [instrument.device.parameter(AMOUNTS[device])], 7)
    return instrument


async def quit_with_an_edit():
    async with rigged() as rig:
        await start(rig)
        await edit(rig, "sh01")


def offered(rig):
    return [one.key for one in rig.desk.instruments if notice(one, OFFER)]


@pytest.mark.parametrize("is_killed", [False, True])
async def test_the_next_start_offers_the_edits_of_every_instrument(is_killed, tmp_path):
    folder = Folders.of_user().journal
    async with rigged() as rig:
        await start(rig)
        for device in DEVICES:
            await edit(rig, device)
        if is_killed:
            await asyncio.sleep(0.6)
            shutil.copytree(folder, tmp_path / "at the kill")
    if is_killed:
        shutil.rmtree(folder)
        shutil.copytree(tmp_path / "at the kill", folder)
    async with rigged() as rig:
        await start(rig)
        assert offered(rig) == DEVICES
        for instrument in rig.desk.instruments:
            await answer(rig, instrument, OFFER)
            assert shown(instrument, AMOUNTS[instrument.key]) == 7


async def test_an_offer_stands_until_it_is_answered_and_a_no_keeps_a_file():
    await quit_with_an_edit()
    for is_answered in (False, True):
        async with rigged() as rig:
            await start(rig)
            assert offered(rig) == ["sh01"]
            if is_answered:
                await answer(rig, rig.desk.instrument("sh01"), OFFER, accepted=False)
    assert backups(rig)[0].value_of(AMOUNTS["sh01"]) == 7 and not list(Folders.of_user().journal.iterdir())


async def test_undone_edits_and_settings_that_arrived_are_not_offered():
    async with rigged() as rig:
        await start(rig)
        instrument = await edit(rig, "sh01")
        await asyncio.sleep(1)
        undo.undo(instrument)
        type_in(instrument, "system.master.level", 3)
    async with rigged() as rig:
        await start(rig)
        assert not offered(rig)


async def test_two_running_copies_leave_each_others_edits_alone():
    async with rigged() as first:
        await start(first)
        await edit(first, "sh01")
        await asyncio.sleep(1)
        async with rigged() as second:
            await start(second)
            assert not offered(second)
            await edit(second, "sh201")
    async with rigged() as rig:
        await start(rig)
        assert sorted(offered(rig)) == ["sh01", "sh201"]


def with_field(**fields):
    def spoil(text):
        journal = json.loads(text)
        journal["edits"][0] |= fields
        return json.dumps(journal)

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[:99],
        lambda text: "",
        lambda text: "[]",
        with_field(patch={"data": "z"}),
        with_field(slot=3),
    ],
)
async def test_a_corrupt_journal_is_reported_once_and_kept(spoil):
    await quit_with_an_edit()
    (path,) = Folders.of_user().journal.glob("*.json")
    path.write_text(spoilt := spoil(path.read_text()))
    for reports in (1, 0):
        async with rigged() as rig:
            await start(rig)
            assert len(rig.user.errors) == reports and not offered(rig)
    assert path.with_suffix(".unreadable").read_text() == spoilt


async def test_edits_for_a_device_that_is_gone_are_kept():
    await quit_with_an_edit()
    (path,) = Folders.of_user().journal.glob("*.json")
    path.write_text(with_field(instrument="gone")(path.read_text()))
    async with rigged() as rig:
        await start(rig)
        assert "cannot be offered" in rig.user.errors[0]
    assert "gone" in next(Folders.of_user().journal.glob("*.json")).read_text()


async def test_folders_that_cannot_be_written_are_reported_and_editing_goes_on(monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(13, "Permission denied")

    async with rigged() as rig:
        monkeypatch.setattr("pathlib.Path.mkdir", refuse)
        rig.plug("sh01")
        await rig.desk.start()
        instrument = rig.desk.instrument("sh01")
        await rig.settle()
        for level in (1, 2):
            type_in(instrument, "common.level", level)
            await asyncio.sleep(1)
        assert rig.simulators["sh01"].setting("common.level") == 2
        assert [error.split(".")[0] for error in rig.user.errors] == [
            "That choice will not be remembered",
            "Unsaved edits will not outlive this run",
        ]
