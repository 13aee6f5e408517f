import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError
from patchdesk.formats.opening import open_patches, read_patches, read_recording
from patchdesk.formats.patches.patch_file import find_problems
from patchdesk.formats.saving import messages_of
from support.patch_files import (
    DEVICES,
    IDENTITY_REQUEST,
    KINDS,
    data_set,
    dump,
    entry_of,
    read,
    with_wrong_checksum,
)

SH01 = "10 00 00 41 12"


def data_in(file):
    return [entry.patch.data for entry in file.entries]


@pytest.mark.parametrize(("device", "kind"), KINDS)
def test_every_kind_reads_back_from_its_dump_twice_over(device, kind):
    made = [entry_of(device, kind, seed=seed) for seed in (1, 1, 2)]
    file = read(message for entry in made for message in messages_of(entry))
    assert [(e.patch.data, e.slot, e.flaws) for e in file.entries] == [
        (e.patch.data, e.slot, []) for e in made
    ]
    assert (file.problems, file.skipped) == ([], [])


@given(st.sampled_from(["sh01", "sh201", "gp7", "gt5"]), st.randoms(use_true_random=False))
def test_block_order_device_id_header_and_foreign_messages_make_no_difference(device, chance):
    messages = []
    for seed in (1, 2):
        own = [*dump(device, seed=seed, device_id=0x13), IDENTITY_REQUEST, b"\xf0\x43\x00\x04\x20\x00\xf7"]
        chance.shuffle(own)
        messages += own
    file = read([b"From my librarian\0\0", *messages])
    assert data_in(file) == [entry_of(device, seed=seed).patch.data for seed in (1, 2)]
    assert [(entry.device_id, entry.flaws) for entry in file.entries] == [(0x13, [])] * 2
    assert all(words in " ".join(file.skipped) for words in ("header", "Yamaha", "any instrument"))


def test_dumps_of_several_slots_may_be_mixed_through_each_other():
    messages = dump("sh01", slot="A-1", seed=1) + dump("sh01", slot="H-8", seed=2) + dump("gt5", seed=3)
    random.Random(0).shuffle(messages)
    found = {(str(entry.slot), entry.patch.data) for entry in read(messages).entries}
    made = [("A-1", "sh01", 1), ("H-8", "sh01", 2), ("None", "gt5", 3)]
    assert found == {(slot, entry_of(device, seed=seed).patch.data) for slot, device, seed in made}


def test_a_wrong_checksum_is_named_with_its_place_and_marks_only_its_patch():
    messages = dump("sh01", seed=1) + dump("sh01", seed=2)
    messages[26] = with_wrong_checksum(messages[26])
    file = read(messages)
    assert [problem.partition(" (")[0] for problem in file.problems] == ["byte 2,082: wrong checksum"]
    assert [entry.flaws for entry in file.entries] == [[], file.problems]
    assert data_in(file)[1] == entry_of("sh01", seed=2).patch.data


def test_a_cut_off_message_is_named_with_its_place_and_its_block():
    messages = dump("sh01")
    messages[2] = messages[2][:30]
    file = read(messages)
    assert file.problems == ["byte 149: SysEx cut off after 30 bytes"]
    assert file.entries[0].flaws == ["it is incomplete, and lacks Tone 2"]
    assert file.entries[0].patch.value_of("tone2.filter.cutoff") is None


@pytest.mark.parametrize("lost", range(18))
@pytest.mark.parametrize("seeds", [(1, 2, 3), (1, 1, 1)], ids=["different", "equal"])
def test_a_lost_block_is_not_made_up_for_from_the_next_patch(lost, seeds):
    messages = [message for seed in seeds for message in dump("gt5", seed=seed)]
    del messages[lost]
    entries = read(messages).entries
    assert [bool(entry.flaws) for entry in entries] == [number == lost // 6 for number in range(3)]
    for entry, seed in zip(entries, seeds, strict=True):
        whole = entry_of("gt5", seed=seed).patch
        assert whole.overlaid(entry.patch) == whole


def test_partial_patches_that_start_alike_each_keep_their_blocks():
    first, second = dump("sh201", seed=1)[:5], dump("sh201", seed=2)[:5]
    file = read([*first, first[0], *second[1:]])
    assert [entry.messages for entry in file.entries] == [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]


def test_messages_that_were_recorded_twice_make_one_patch():
    file = read(message for message in dump("sh201", seed=1) for _ in range(2))
    assert data_in(file) == [entry_of("sh201", seed=1).patch.data]


def test_a_block_that_is_repeated_within_a_patch_does_not_divide_it():
    messages = dump("sh201", seed=1)
    assert [entry.flaws for entry in read([*messages[:9], messages[3], *messages[9:]]).entries] == [[]]


def test_edits_count_after_a_dump_and_not_before_it():
    cutoff = data_set(SH01, "10 00 01 0C", b"\x05")
    for messages, value in (([*dump("sh01"), cutoff], 5), ([cutoff, *dump("sh01")], 127)):
        (entry,) = read(messages).entries
        assert (entry.patch.value_of("tone1.filter.cutoff"), entry.flaws) == (value, [])


def test_a_name_that_is_sent_apart_from_its_block_starts_its_patch():
    messages = []
    for seed in (1, 2):
        common, *rest = dump("sh01", seed=seed)
        name, others = common[11:23], common[23:-2]
        messages += [data_set(SH01, "10 00 00 00", name), data_set(SH01, "10 00 00 0C", others), *rest]
    assert data_in(read(messages)) == [entry_of("sh01", seed=seed).patch.data for seed in (1, 2)]


def test_data_outside_the_map_is_reported():
    file = read([data_set(SH01, "10 00 00 00", bytes(70))] * 2)
    assert file.skipped == ["Passed over 2 messages in part, where the address is outside the SH-01's map."]


def test_a_korg_dump_of_the_wrong_length_is_named():
    (message,) = dump("krome")
    file = read([message[:100] + message[108:], message])
    assert file.problems == ["byte 0: wrong length (1,877 bytes of data, should be 1,884)"]
    assert len(file.entries) == 1


@pytest.mark.parametrize(
    "spoil",
    [
        lambda song: [song[0], song[1], song[3]],
        lambda song: [*song[:3], song[3][:-3]],
        lambda song: [*song[:3], song[3][:-3] + b"\xf7"],
    ],
    ids=["missing", "cut off", "wrong length"],
)
def test_lost_sequencer_events_mark_their_song(spoil):
    entry = entry_of("krome", "song_control")
    entry.patch = replace(entry.patch, packets=tuple(bytes([n, 0]) + bytes(16) for n in range(3)))
    assert read(messages_of(entry)).entries[0].flaws == []
    assert read(spoil(messages_of(entry))).entries[0].flaws


def test_a_long_song_is_whole_although_its_packets_have_no_numbers():
    entry = entry_of("krome", "song_control")
    entry.patch = replace(entry.patch, packets=(bytes(2 + 8 * 3000), bytes(2 + 8)))
    assert read(messages_of(entry)).entries[0].flaws == []


def test_a_cut_off_block_marks_a_patch_whose_blocks_are_optional():
    messages = dump("gt5", "fx")
    messages[3] = messages[3][:-2]
    assert "cut off" in read(messages).entries[0].flaws[0]


def test_empty_messages_blame_the_interface(tmp_path):
    (tmp_path / "empty.syx").write_bytes(b"\xf0\xf7" * 25)
    with pytest.raises(FileError, match=r"holds no patch.*25 messages.*faulty MIDI interface"):
        open_patches(tmp_path / "empty.syx", DEVICES)


def test_scraps_of_endless_patches_are_refused():
    scraps = [data_set("10 00 00 39 12", "30 00 00 00", bytes([n]) * 20) for n in range(2)]
    with pytest.raises(FileError, match="256 MiB"):
        read(scraps * 20_000)


@given(st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 255)), max_size=5))
def test_checking_finds_what_assembling_finds(changes):
    request = bytes.fromhex("F0 41 10 00 00 41 11 10 00 00 00 70 F7")
    data = bytearray(b"".join([*dump("sh01"), request, *dump("gt5"), *dump("krome"), *dump("gt5"), request]))
    for at, byte in changes:
        data[at] = byte
    problems = find_problems(read_recording(bytes(data)), DEVICES)
    assert problems == read_patches(bytes(data), DEVICES).problems
    assert "wrong length" in problems[-1]
