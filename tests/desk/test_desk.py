import asyncio

import pytest

from patchdesk.desk.patches import load
from patchdesk.errors import InstrumentError, PortError
from patchdesk.midi.packet import USB_SPEED
from patchdesk.model import catalogue
from patchdesk.model.catalogue import Catalogue
from support.config import write_settings
from support.desk_work import (
    AMOUNTS,
    DEVICES,
    actual,
    answer,
    buffer_of,
    notice,
    online,
    open_as_file,
    playing,
    shown,
    stored,
    type_in,
)
from support.ports import FaultyPort, LoopingPort, RaisingPort, SilentPort, cut_off, garble, hollow, lose
from support.rig import CATALOGUE, rigged

ASKABLE = [device for device in DEVICES if CATALOGUE[device].identities]


async def started(rig):
    rig.desk.add_remembered()
    for instrument in rig.desk.instruments:
        instrument.slots.want(scope="none")
    await rig.desk.start()
    await rig.settle()


@pytest.mark.parametrize("device", DEVICES)
async def test_connecting_shows_what_is_playing_and_changes_nothing(device):
    async with rigged() as rig:
        instrument = await online(rig, device)
        assert instrument.status == "online" and not instrument.notices.all
        assert buffer_of(instrument).patch == playing(rig, instrument)
        assert all(message[0] == 0xF0 for message in rig.sent()) and not backups_made(rig)


def backups_made(rig):
    return rig.context.backups.folder.exists()


async def test_every_port_is_asked_at_once_and_what_answers_is_remembered():
    async with rigged() as rig:
        for number in range(12):
            rig.ports[f"Idle {number}"] = lambda name=f"Idle {number}": SilentPort(name)
        rig.plug("sh01", "UM-ONE").device_id = 0x13
        rig.plug("krome", "KROME MIDI 1").device_id = 5
        rig.plug("gp7", "Piano")
        await rig.desk.detect()
        assert asyncio.get_running_loop().time() < 1
        await asyncio.sleep(1)
        units = {one.key: (one.settings.port, one.link.unit.device_id) for one in rig.desk.instruments}
        assert units == {"sh01": ("UM-ONE", 0x13), "krome": ("KROME MIDI 1", 5), "gp7": ("Piano", 0x10)}
    async with rigged() as rig:
        remembered = {key: (one.port, one.speed) for key, one in rig.context.settings.instruments.items()}
        assert remembered == {
            "sh01": ("UM-ONE", "cable"),
            "krome": ("KROME MIDI 1", "usb"),
            "gp7": ("Piano", "cable"),
        }


async def test_an_instrument_that_moved_to_another_port_is_found_there():
    write_settings('[instruments.sh01]\nport = "Old"\n')
    async with rigged() as rig:
        rig.plug("sh01", "New")
        await started(rig)
        assert rig.desk.instrument("sh01").status == "online"
        assert rig.context.settings.instruments["sh01"].port == "New"


async def test_detection_on_its_port_does_not_hold_a_usb_instrument_to_cable_speed():
    write_settings('[instruments.sh01]\nport = "sh01"\nspeed = "usb"\n')
    async with rigged() as rig:
        rig.plug("sh01")
        detecting = asyncio.ensure_future(rig.desk.detect())
        await asyncio.sleep(0.1)
        instrument = await rig.connected("sh01")
        await detecting
        assert instrument.link.worker.speed == USB_SPEED


@pytest.mark.parametrize(
    ("ports", "problems", "words"),
    [
        ({}, ["ALSA is missing."], "ALSA is missing."),
        ({}, [], "There are no MIDI ports"),
        ({"UM-ONE": lambda: SilentPort("UM-ONE")}, [], "No instrument answered on UM-ONE"),
    ],
)
async def test_with_no_midi_or_no_answer_the_desk_opens_and_says_why(ports, problems, words):
    async with rigged() as rig:
        rig.ports, rig.problems = ports, problems
        await started(rig)
        assert len(rig.desk.instruments) == len(DEVICES)
        assert all(one.status == "offline" and notice(one, words) for one in rig.desk.instruments)


async def test_detection_names_a_damaged_reply():
    async with rigged() as rig:
        rig.plug("sh01", wrap=lambda port: FaultyPort(port, hollow))
        assert "came damaged" in (await rig.desk.detect()).advice


async def test_a_busy_port_is_named_and_taken_when_it_is_free():
    def busy():
        raise PortError("UM-ONE is in use by another program.")

    async with rigged() as rig:
        rig.ports["UM-ONE"] = busy
        instrument = await rig.connected("sh01", "UM-ONE")
        assert instrument.status == "offline" and notice(instrument, "in use")
        rig.plug("sh01", "UM-ONE")
        await asyncio.sleep(2)
        assert instrument.status == "online" and not notice(instrument, "in use")


async def test_an_impossible_device_id_leaves_the_instrument_offline_with_the_range():
    write_settings('[instruments.sh01]\nport = "sh01"\ndevice_id = 3\n')
    async with rigged() as rig:
        instrument = await rig.connected("sh01")
        assert instrument.status == "offline" and notice(instrument, "17 to 32")


async def test_a_file_that_is_open_stays_current_when_the_instrument_connects():
    async with rigged() as rig:
        instrument = rig.on_port("sh01")
        open_as_file(instrument, stored(rig, instrument, "A-3"))
        await rig.connected("sh01")
        buffer = buffer_of(instrument)
        assert (buffer.patch, buffer.sync.on_device) == (
            stored(rig, instrument, "A-3"),
            stored(rig, instrument, "A-1"),
        )


async def test_a_page_that_is_wanted_the_moment_the_instrument_is_online_is_read():
    async with rigged() as rig:
        instrument = rig.on_port("gp7")

        def on_change():
            if instrument.status == "online" and not wanted:
                wanted.append(asyncio.get_running_loop().call_soon(load.request_read, instrument, kind))

        wanted, kind, rig.user.changed = [], instrument.device.kinds["system"], on_change
        await rig.connected("gp7")
        assert instrument.buffer(kind).patch.is_complete


async def test_switching_on_the_reports_is_offered_and_shows_what_was_missed():
    async with rigged() as rig:
        instrument, cutoff = await online(rig, "sh01", reports=False), AMOUNTS["sh01"]
        type_in(instrument, "common.level", 3)
        rig.press("sh01", f"{cutoff}=7")
        await answer(rig, instrument, "panel edits do not show")
        assert actual(rig, instrument, "system.midi.tx_edit_data") == 1 and not instrument.notices.all
        assert (shown(instrument, cutoff), shown(instrument, "common.level")) == (7, 3)


async def test_a_desk_without_a_krome_reads_none_of_its_files(monkeypatch):
    write_settings('[instruments.sh01]\nport = "sh01"\n')
    monkeypatch.setattr("support.rig.CATALOGUE", Catalogue())
    read, read_device = [], catalogue.read_device
    monkeypatch.setattr(catalogue, "read_device", lambda id, *rest: read.append(id) or read_device(id, *rest))
    async with rigged() as rig:
        rig.plug("sh01")
        await started(rig)
        assert rig.desk.instrument("sh01").status == "online" and read == ["sh01"]


async def test_a_new_users_desk_reads_no_layout_of_a_krome_that_is_not_there(monkeypatch):
    monkeypatch.setattr("support.rig.CATALOGUE", Catalogue())
    async with rigged() as rig:
        rig.plug("sh01")
        await started(rig)
        assert "layout" in vars(rig.context.catalogue["sh01"].main_kind)
        assert not any("layout" in vars(kind) for kind in rig.context.catalogue["krome"].kinds.values())


def damaging(damage):
    return lambda rig, device: rig.plug(device, wrap=lambda port: FaultyPort(port, damage))


def port_of(kind):
    return lambda rig, device: rig.ports.update({device: lambda: kind(device)})


BAD_PORTS = {
    "silent": (port_of(SilentPort), "No answer|No dump came"),
    "looping": (port_of(LoopingPort), "MIDI loop|No dump came"),
    "failing": (port_of(lambda name: RaisingPort(name, reads_fail=True)), "failed"),
    "hollow": (damaging(hollow), "damaged.*loopback"),
    "cutting": (damaging(cut_off), "damaged"),
    "garbling": (
        damaging(lambda message: garble(message)[:-3] + message[-2:-1] + b"\x01\x02\x03\x04\x05\xf7"),
        "damaged",
    ),
}


@pytest.mark.parametrize("fault", BAD_PORTS)
@pytest.mark.parametrize("device", DEVICES)
async def test_a_bad_port_gives_a_clear_error_and_no_patch(device, fault):
    plug, words = BAD_PORTS[fault]
    async with rigged() as rig:
        plug(rig, device)
        rig.user.is_present = False
        instrument = rig.on_port(device, device)
        if device not in ASKABLE and device in rig.simulators:
            asyncio.get_running_loop().call_later(1, rig.press, device, "dump")
        with pytest.raises((InstrumentError, PortError), match=words):
            await rig.desk.reach(instrument)
            await load.read_again(instrument, instrument.device.main_kind)
        assert not buffer_of(instrument).patch.is_complete


@pytest.mark.parametrize("damage", [lose, cut_off, hollow, garble])
@pytest.mark.parametrize("block", [0, 7, -1])
async def test_a_block_that_is_lost_or_damaged_is_asked_for_again(damage, block):
    async with rigged() as rig:
        instrument = await online(rig, "sh01", wrap=lambda port: FaultyPort(port, lambda message: message))
        faulty = instrument.link.worker.port
        blocks = len(instrument.device.main_kind.blocks)
        spoils = iter([number == block % blocks for number in range(blocks)])
        faulty.damage = lambda message: damage(message) if next(spoils, False) else message
        assert await instrument.link.read(instrument.device.main_kind) == playing(rig, instrument)
        assert not list(spoils)


async def test_a_failing_port_is_reported_for_a_device_that_is_only_sent_to():
    async with rigged() as rig:
        rig.ports["Module"] = lambda: RaisingPort("Module")
        instrument = await rig.connected("gm2", "Module")
        type_in(instrument, next(one.id for one in instrument.device.parameters() if one.name == "Volume"), 9)
        await asyncio.sleep(0.1)
        assert instrument.status == "offline" and notice(instrument, "Module failed")


async def test_an_answer_that_comes_too_late_is_not_taken_for_edits():
    def stalling(port):
        read, clock = port.read, asyncio.get_running_loop().time
        port.read = lambda: b"" if 0.02 < clock() < 3 else read()
        return port

    async with rigged() as rig:
        instrument = await online(rig, "sh01", wrap=stalling)
        await asyncio.sleep(3)
        await rig.settle()
        assert "No answer" in rig.user.errors[0]
        assert buffer_of(instrument).patch == playing(rig, instrument)
        assert not (buffer_of(instrument).sound.edits or instrument.history.done)


async def test_a_port_that_babbles_does_not_keep_a_request_waiting():
    async with rigged() as rig:
        port = SilentPort("Babble")
        port.read = lambda: b"\xf0\xf7"
        rig.ports["Babble"] = lambda: port
        instrument = rig.on_port("sh01", "Babble")
        instrument.link_state.configure(device_id=17)
        with pytest.raises(InstrumentError, match="damaged"):
            await (await rig.desk.reach(instrument)).read(instrument.device.main_kind)
