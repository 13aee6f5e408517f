import io
from dataclasses import replace

import mido
import pytest

from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import file_bytes, messages_of, with_patch
from support.patch_files import DEVICES, IDENTITY_REQUEST, dump, edited, entry_of, read, with_wrong_checksum

MIXED = [*dump("gt5", seed=1), IDENTITY_REQUEST, b"\xc0\x05", *dump("krome", seed=2)]


@pytest.mark.parametrize(
    ("suffix", "form"),
    [
        (".syx", "syx"),
        ("", "syx"),
        (".bin", "syx"),
        (".MID", "midi"),
        (".midi", "midi"),
        (".txt", "hex"),
        (".hex", "hex"),
        (".toml", "toml"),
        (".zip", "zip"),
    ],
)
def test_everything_that_is_written_reads_back(suffix, form):
    file = read_patches(file_bytes(MIXED, suffix, DEVICES), DEVICES)
    assert (file.form, file.messages, file.problems) == (form, MIXED, [])


@pytest.mark.parametrize(
    ("messages", "gap"),
    [(dump("sh01"), 0.02), (dump("sh01") + dump("gt5"), 0.08), ([b"\xf0\x43\x00\x09\xf7"] * 3, 0.05)],
    ids=["SH-01", "with a GT-5", "foreign"],
)
def test_a_midi_file_leaves_each_message_its_time_and_the_instrument_s_gap(messages, gap):
    events = [
        e for e in mido.MidiFile(file=io.BytesIO(file_bytes(messages, ".mid", DEVICES))) if not e.is_meta
    ]
    assert [bytes(event.bytes()) for event in events] == messages
    for message, following in zip(messages, events[1:], strict=False):
        assert 0 <= following.time - len(message) / 3125 - gap + 1e-9 < 0.002


def test_forms_that_are_only_read_are_not_imitated():
    with pytest.raises(InputError, match=r"cannot write them\. Save as \.syx"):
        file_bytes(dump("sh01"), ".SVD", DEVICES)


def test_a_file_too_large_to_open_is_not_written():
    with pytest.raises(FileError, match="64 MiB"):
        file_bytes([b"\xf0" + bytes(1_000_000) + b"\xf7"] * 70, ".syx", DEVICES)


def test_an_edit_leaves_other_patches_order_and_faults_as_they_are():
    messages = [
        *reversed(dump("sh01", slot="A-2", device_id=0x15)),
        IDENTITY_REQUEST,
        *dump("sh01", slot="A-3"),
    ]
    messages[0] = with_wrong_checksum(messages[0])
    file = read(messages)
    patch = edited(file.entries[0].patch, "tone1.filter.cutoff", "5")
    saved = with_patch(file, file.entries[0], patch)
    assert [index for index, message in enumerate(saved) if message != messages[index]] == [23]
    again = read(saved)
    assert (again.entries[0].patch, again.problems) == (patch, file.problems)


def test_a_patch_that_gained_blocks_is_written_whole_in_its_place():
    file = read([IDENTITY_REQUEST, *dump("sh201")[:5], *dump("gt5")])
    whole = entry_of("sh201", seed=1)
    assert with_patch(file, file.entries[0], whole.patch) == [
        IDENTITY_REQUEST,
        *messages_of(whole),
        *dump("gt5"),
    ]


def test_new_sequencer_events_are_saved():
    file = read(dump("krome", "drum_pattern"))
    patch = replace(file.entries[0].patch, packets=(bytes(10),))
    assert read(with_patch(file, file.entries[0], patch)).entries[0].patch == patch
