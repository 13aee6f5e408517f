"""Knobs whose meaning depends on another value. The controllers are written out here, not simulated."""

import asyncio
import re
import shutil

import pytest

from patchdesk.bundle import bundled
from patchdesk.desk.edit import undo
from patchdesk.desk.save import save
from patchdesk.formats.opening import open_patches
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.device_file.reader import read_device
from patchdesk.protocols.translator import Translator
from patchdesk.storage.folders import Folders
from support.desk_work import backups, buffer_of, choose, online, playing, set_quietly, shown, type_in, unlike
from support.instruments import DEVICES, SH01, SH201, edit, roland
from support.rig import rigged

RATE, SYNC, NOTE = (f"tone1.lfo.{id}" for id in ("rate", "tempo_sync", "sync_note"))


def turn(rig, device, controller, position, id, stored):
    """The instrument sends the controller, and has in truth set `id`."""
    simulator = rig.simulators[device]
    simulator.now = rig.now()
    set_quietly(simulator, id, stored)
    simulator.send(bytes([0xB0, controller, position]))


def own_sh01(rate_knob):
    """Copies the SH-01 to the user's folder, with another entry for tone 1's rate knob."""
    path = shutil.copytree(bundled("devices") / "sh01", Folders.of_user().devices / "sh01") / "device.toml"
    text, count = re.subn(r"(?ms)^16 = \[.*?^\]", f"16 = {rate_knob}", path.read_text("utf-8"))
    assert count == 1
    path.write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    ("device", "settings", "controller", "moved", "stored"),
    [
        ("sh01", {SYNC: "OFF"}, 16, RATE, 33),
        ("sh01", {SYNC: "ON"}, 16, NOTE, 4),
        ("sh01", {"tone2.lfo.tempo_sync": "ON"}, 17, "tone2.lfo.sync_note", 4),
        ("sh01", {"tone3.lfo.tempo_sync": "ON"}, 18, "tone3.lfo.sync_note", 4),
        ("sh01", {"delay.type": "DELAY", "delay.tempo_sync": "OFF"}, 13, "delay.time", 32801),
        ("sh01", {"delay.type": "DELAY", "delay.tempo_sync": "ON"}, 13, "delay.synced_time", 32773),
        ("sh01", {"flanger.type": "PITCH SHIFTER"}, 14, "flanger.pitch", 32775),
        ("sh01", {"distortion.type": "BIT CRASH"}, 15, "distortion.sample_rate", 32801),
        ("sh01", {"reverb.type": "OFF"}, 91, "reverb.level", 32801),
        ("sh201", {"upper.lfo1.tempo_sync": "ON"}, 16, "upper.lfo1.sync_note", 4),
        ("sh201", {"upper.lfo1.tempo_sync": "ON"}, 16, "upper.lfo1.rate", 33),
        ("sh201", {"upper.lfo2.tempo_sync": "OFF"}, 17, "upper.lfo2.sync_note", 4),
        ("sh201", {"upper.osc1.pitch_wide": "OFF"}, 20, "upper.osc1.coarse", 58),
        ("sh201", {}, 102, "lower.filter.cutoff", 33),
        ("sh201", {}, 102, "lower.amp_env.decay", 33),
    ],
)
async def test_only_what_a_knob_moved_is_shown_saved_and_undone(
    device, settings, controller, moved, stored, tmp_path
):
    async with rigged() as rig:
        instrument = await online(rig, device)
        for id, text in settings.items():
            type_in(instrument, id, text)
        await asyncio.sleep(3)
        before = playing(rig, instrument)
        turn(rig, device, controller, 33, moved, stored)
        await asyncio.sleep(0.1)
        assert unlike(before, buffer_of(instrument).patch) in ([], [moved])
        await rig.settle()
        await save(instrument, instrument.device.main_kind, tmp_path / "saved.syx")
        (saved,) = open_patches(tmp_path / "saved.syx", rig.context.catalogue).entries
        assert saved.patch == playing(rig, instrument) != before
        undo.undo(instrument)
        await rig.settle()
        assert playing(rig, instrument) == before


@pytest.mark.parametrize(
    "entry", [f'"{RATE}"', f'{{ id = "{RATE}", when = {{ "no.such" = 0 }} }}'], ids=["release 0.1", "a slip"]
)
async def test_a_users_file_that_names_only_the_rate_records_no_wrong_value(entry):
    own_sh01(entry)
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, SYNC, "ON")
        await asyncio.sleep(3)
        rate = shown(instrument, RATE)
        turn(rig, "sh01", 16, 33, NOTE, 4)
        await asyncio.sleep(0.1)
        assert shown(instrument, RATE) == rate != 33
        await rig.settle()
        assert (shown(instrument, RATE), shown(instrument, NOTE)) == (rate, 4)


@pytest.mark.parametrize("is_from_0_1", [False, True])
async def test_without_tempo_sync_the_rate_shows_at_once_and_nothing_is_read(is_from_0_1):
    if is_from_0_1:
        own_sh01(f'"{RATE}"')
    async with rigged() as rig:
        instrument, since = await online(rig, "sh01"), len(rig.traffic)
        turn(rig, "sh01", 16, 33, RATE, 33)
        await asyncio.sleep(0.05)
        assert shown(instrument, RATE) == 33
        await rig.settle()
        assert not rig.sent(since)


async def test_a_switch_that_the_panel_did_not_report_is_read_with_the_knob():
    async with rigged() as rig:
        instrument = await online(rig, "sh01", reports=False)
        for id, text in {"delay.type": "DELAY", "delay.tempo_sync": "OFF"}.items():
            type_in(instrument, id, text)
        await asyncio.sleep(3)
        rig.press("sh01", "delay.tempo_sync=ON")
        turn(rig, "sh01", 13, 33, "delay.synced_time", 32773)
        await rig.settle()
        assert buffer_of(instrument).patch == playing(rig, instrument)


async def test_a_sweep_of_an_unsure_knob_is_one_request():
    async with rigged() as rig:
        await online(rig, "sh201")
        since = len(rig.traffic)
        for position in range(20):
            turn(rig, "sh201", 102, position, "lower.filter.cutoff", position)
            await asyncio.sleep(0.05)
        await rig.settle()
        assert rig.sent(since) == [roland(SH201, 0x11, "10 00 02 00  00 00 00 40")]


async def test_an_unsure_knob_that_has_not_rested_is_saved_before_another_patch_is_selected():
    async with rigged() as rig:
        instrument = await online(rig, "sh201")
        await choose(instrument, "A-2")
        turn(rig, "sh201", 102, 33, "lower.filter.cutoff", 33)
        await asyncio.sleep(0.05)
        turned = playing(rig, instrument)
        await choose(instrument, "A-3")
        assert turned in backups(rig)


RATE_OR_NOTE = "Tone 1 › LFO › Rate or Sync Note (unsure; CC 16 = 127)"
SYNCED = edit(SH01, {SYNC: "ON"})


@pytest.mark.parametrize(
    ("device", "earlier", "controller", "words"),
    [
        (SH01, [], 16, RATE_OR_NOTE),
        (SH01, SYNCED, 16, "Tone 1 › LFO › Sync Note ≈ 1/32 (CC 16 = 127)"),
        (SH01, edit(SH01, {SYNC: "OFF"}), 16, "Tone 1 › LFO › Rate = 127 (CC 16)"),
        (SH01, [*SYNCED, b"\xc0\x01"], 16, RATE_OR_NOTE),
        (SH01, [*SYNCED, roland(SH01, 0x12, "0F 00 06 03  00")], 16, RATE_OR_NOTE),
        (SH01, [], 13, "Delay › Time or Synced Time (unsure; CC 13 = 127)"),
        (SH01, [], 14, "Flanger › Feedback, Resonance or Pitch (unsure; CC 14 = 127)"),
        (SH01, edit(SH01, {"flanger.type": "PHASER"}), 14, "Flanger › Resonance = 127 (CC 14)"),
        (SH01, [], 91, "Reverb › Level = 127 (CC 91)"),
        (SH201, [], 102, "Lower › Filter › Cutoff (unsure; CC 102 = 127)"),
        (SH201, [], 20, "Upper › OSC 1 › Coarse Tune (value depends on Pitch Wide; CC 20 = 127)"),
        (
            SH201,
            edit(SH201, {"upper.osc1.pitch_wide": "OFF"}),
            20,
            "Upper › OSC 1 › Coarse Tune ≈ +12.0 (CC 20 = 127)",
        ),
    ],
)
def test_the_monitor_names_what_a_knob_moves_or_says_that_it_is_unsure(device, earlier, controller, words):
    translator = Translator(DEVICES, device)
    for message in earlier:
        translator.translate(message)
    assert translator.translate(bytes([0xB0, controller, 127])).text == f"Ch 1: {words}"


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ('{ id = "tone1.lfo.speed" }', "there is no parameter 'tone1.lfo.speed'"),
        (f'{{ id = "{RATE}", when = {{ "lfo.sync" = 0 }} }}', "there is no parameter 'lfo.sync'"),
        (f'{{ id = "{RATE}", when = {{ "{SYNC}" = "NO" }} }}', f"are values of '{SYNC}'"),
    ],
)
def test_a_slip_in_a_knobs_row_is_found_with_its_line(entry, reason):
    path = own_sh01(entry)
    line = path.read_text("utf-8").splitlines().index(f"16 = {entry}") + 1
    (fault,) = map(str, find_faults(read_device("sh01", path)))
    assert f"line {line}: " in fault and reason in fault
