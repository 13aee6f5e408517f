"""Instruments of the general SysEx family, followed by the desk."""

import pytest

from patchdesk.desk.edit.buffer import Sound
from patchdesk.desk.edit.undo import undo
from patchdesk.desk.patches.load import load_sound, new_patch
from patchdesk.desk.patches.names import read_names
from patchdesk.desk.sync.send_patch import push
from patchdesk.errors import InputError
from patchdesk.storage.folders import Folders
from support.rig import rigged
from support.sysex_devices import PANEL, PLAIN, device_from


async def test_the_panels_knobs_and_own_controllers_are_followed():
    device_from(Folders.of_user().devices, PANEL)
    async with rigged() as rig:
        synth = await rig.connected("synth")
        rig.simulators["synth"].send(b"\xb0\x07\x09", b"\xb0\x32\x56")
        await rig.settle()
        patch = synth.buffer(synth.device.main_kind).patch
        assert (patch.value_of("level"), patch.value_of("wave")) == (9, 2)


async def test_undo_does_not_take_another_sound_of_the_same_name_to_be_playing():
    device_from(Folders.of_user().devices, PLAIN + 'request = "F0 7D 00 F7"')
    async with rigged() as rig:
        synth = await rig.connected("synth")
        kind = synth.device.main_kind
        first = synth.buffer(kind).patch
        other = first.with_data(3, b"\7")
        load_sound(synth, Sound(other, other, is_on_instrument=False), "opening")
        await push(synth, kind)
        undo(synth)
        await rig.settle()
        sound = synth.buffer(kind).sound
        assert sound.patch == first and rig.simulators["synth"].patch(kind) == other
        assert not sound.is_on_instrument
        with pytest.raises(InputError, match="needs parameters"):
            new_patch(synth, kind)


async def test_the_names_of_a_dx7_bank_take_one_request_and_are_no_dump_from_the_panel():
    async with rigged() as rig:
        dx7 = await rig.connected("dx7")
        await read_names(dx7, dx7.device.slot("1").bank)
        await rig.settle()
        assert rig.sent().count(bytes.fromhex("F0 43 20 09 F7")) == 1 and len(dx7.slots.names) == 32
        assert not rig.user.told and not list(Folders.of_user().backups.glob("dx7/*Panel*"))
