import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import open_patches, open_recording, read_patches
from patchdesk.formats.saving import file_bytes, syx_of, with_patch
from support.patch_files import DEVICES, edited

OPENING = {
    "gt5/fxfloorboard_default.syx": {"master.name": "default", "master.level": "100"},
    "gt5/livesw_test.txt": {"master.name": "LIVE SW TES", "chain.place15": "Reverb"},
    "gt5/system.syx": {"system.global.low": "0 dB"},
    "krome/MIDI.1.1.MID": {"combi.timbre1.velocity.high": "1"},
    "sh01/gaiatool_test.SVD": {"common.name": "Test Patch--"},
    "sh01/gaiatool_testpatch.syx": {"common.name": "Test Patch--", "tone1.osc.wave": "SUPER-SAW"},
    "sh01/gaiatool_testsystem.syx": {},
    "sh201/TB-303_06.she": {"common.name": "TB-303 06"},
    "sh201/TB-303_06.syx": {"common.name": "TB-303 06", "common.tempo": "120 BPM"},
}
NAMED = {
    "SOURCES.tsv": "text with no MIDI",
    "gm2/test-sysex-7e-09-03-gm2-enable.mid": "for any instrument",
    "gm2/test-sysex-7f-04-03-master-fine-tuning.mid": "for any instrument",
    "gm2/test-sysex-7x-08-0x-scale-tuning.mid": "for any instrument",
    "krome/A020.MID": "notes, controllers",
    "krome/COMBI.CLEAR.MID": "KROME with no patch data",
    "other/boss_gt3_patch.syx": "another model.*BOSS GT-3",
    "other/roland_junods_traffic.log": "2,304 messages for another model.*JUNO-DS",
}
OTHER_SYNTHS = {
    "other/korg_m1ex.mid": ("m1", "One World"),
    "other/korg_minilogue_xd.syx": ("miniloguexd", "1982theme"),
    "other/roland_jv1080_patch.syx": ("jv1080", "Super JV Pad"),
}


def test_every_sample_is_accounted_for(samples):
    assert {str(path.relative_to(samples)) for path in samples.rglob("*.*")} == {
        *OPENING,
        *NAMED,
        *OTHER_SYNTHS,
    }


@pytest.mark.parametrize("name", OPENING)
def test_a_sample_opens_with_its_values(samples, name):
    file = open_patches(samples / name, DEVICES)
    patch = file.entries[0].patch
    assert {id: patch.text(patch.kind.parameter(id)) for id in OPENING[name]} == OPENING[name]
    assert (file.entries[0].device.id, file.problems) == (name.partition("/")[0], [])
    assert patch.is_complete != name.startswith("krome")


@pytest.mark.parametrize("name", OTHER_SYNTHS)
def test_a_sample_of_another_synth_opens_with_its_name(samples, name):
    entry = open_patches(samples / name, DEVICES).entries[0]
    assert (entry.device.id, entry.patch.name, entry.flaws) == (*OTHER_SYNTHS[name], [])


@pytest.mark.parametrize("name", NAMED)
def test_a_sample_with_no_patch_is_named_for_what_it_is(samples, name):
    with pytest.raises(FileError, match=NAMED[name]):
        open_patches(samples / name, DEVICES)


@pytest.mark.parametrize("name", [*OPENING, *OTHER_SYNTHS, *list(NAMED)[1:]])
def test_a_sample_converts_to_text_and_back(samples, name):
    messages = open_recording(samples / name).messages[:100]
    assert read_patches(file_bytes(messages, ".toml", DEVICES), DEVICES).messages == messages


def test_the_editor_s_file_equals_its_sysex(samples):
    file = open_patches(samples / "sh201/TB-303_06.she", DEVICES)
    expected = (samples / "sh201/TB-303_06.syx").read_bytes()
    assert file_bytes(file.messages, ".syx", DEVICES) == syx_of(file.entries) == expected


def test_every_record_of_the_gaia_backup_equals_its_test_patch(samples):
    (expected,) = open_patches(samples / "sh01/gaiatool_testpatch.syx", DEVICES).entries
    entries = open_patches(samples / "sh01/gaiatool_test.SVD", DEVICES).entries
    assert [entry.patch for entry in entries] == [expected.patch] * 64


@pytest.mark.parametrize(
    ("name", "id"),
    [
        ("gt5/fxfloorboard_default.syx", "master.level"),
        ("gt5/system.syx", "system.global.low"),
        ("sh01/gaiatool_testpatch.syx", "tone2.filter.cutoff"),
        ("sh01/gaiatool_testsystem.syx", "system.midi.channel"),
        ("sh201/TB-303_06.syx", "upper.filter.cutoff"),
    ],
)
def test_a_sample_saves_byte_for_byte_and_an_edit_changes_two_bytes(samples, name, id):
    original, file = (samples / name).read_bytes(), open_patches(samples / name, DEVICES)
    (entry,) = file.entries
    assert b"".join(with_patch(file, entry, entry.patch)) == original
    patch = edited(entry.patch, id, "7")
    saved = b"".join(with_patch(file, entry, patch))
    value, checksum = (at for at, (old, new) in enumerate(zip(original, saved, strict=True)) if old != new)
    assert (saved[value], saved.index(0xF7, value)) == (patch.value_of(id), checksum + 1)
    assert read_patches(saved, DEVICES).problems == []
