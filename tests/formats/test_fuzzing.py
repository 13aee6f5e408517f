"""Spoils files of every form. PATCHDESK_FUZZ=100 makes the run a hundred times as long."""

import os
import random

import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import archive_of, file_bytes
from support.patch_files import DEVICES, IDENTITY_REQUEST, dump, entry_of, she_file, shl_file, svd_file

ROUNDS = 40 * int(os.environ.get("PATCHDESK_FUZZ", "1"))
MESSAGES = [*dump("gt5", seed=1), *dump("gt5", seed=2), *dump("gp7", "system", seed=3)]
SOUNDS = [entry_of("sh201", seed=seed) for seed in range(3)]
ODD = [IDENTITY_REQUEST, *dump("gp7", "system", seed=1)[:0:-1], *dump("krome", "drum_pattern", seed=1)]
FILES = {
    **{suffix: file_bytes(MESSAGES, suffix, DEVICES) for suffix in (".syx", ".mid", ".txt")},
    ".zip": archive_of(entry_of("gt5", seed=seed) for seed in (1, 2)),
    "Korg": b"".join(dump("krome", "cue", seed=1) + dump("krome", "drum_pattern", seed=2)),
    ".svd": svd_file(random.Random(0).randbytes(904))[: 48 + 2 * 904],
    ".she": she_file(SOUNDS[0]),
    ".shl": shl_file(SOUNDS),
    ".toml": file_bytes(ODD, ".toml", DEVICES),
}
TOML_VALUES = [
    "[]",
    "{}",
    "-1",
    "1e999",
    "nan",
    "true",
    '""',
    "[[1]]",
    "[{}]",
    "2024-01-01",
    '"raw -1"',
    "9" * 30,
]
TOML_KEYS = [
    "slot",
    "kind",
    "device",
    "device_id",
    "version",
    "messages",
    "events",
    "after",
    "unnamed",
    "in_bank",
]


def spoilt(data, chance):
    at, size = chance.randrange(len(data)), chance.choice([1, 1, 2, 7, 100])
    return chance.choice(
        [
            data[:at],
            data[:at] + data[at + size :],
            data[:at] + chance.randbytes(size) + data[at:],
            data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :],
            data[:at] + data[chance.randrange(len(data)) :],
        ]
    )


def opened(data):
    """Whatever opens must be writable, and read back the same."""
    try:
        file = read_patches(data, DEVICES)
    except FileError:
        return None
    assert all(entry.messages and isinstance(entry.flaws, list) for entry in file.entries)
    if file.messages:
        assert read_patches(file_bytes(file.messages, ".txt", DEVICES), DEVICES).messages == file.messages
    return file


@pytest.mark.parametrize("form", FILES)
def test_a_spoilt_file_opens_or_is_refused_in_words(form):
    chance = random.Random(form)
    for _ in range(ROUNDS):
        opened(spoilt(spoilt(FILES[form], chance) or b"\0", chance))


def test_no_value_under_any_key_crashes_the_text_form():
    chance, lines = random.Random(0), FILES[".toml"].decode().split("\n")
    for _ in range(ROUNDS * 2):
        at = chance.choice(
            [at for at, line in enumerate(lines) if line.startswith("kind") or chance.random() < 0.05]
        )
        key = chance.choice([lines[at].partition(" = ")[0], chance.choice(TOML_KEYS)])
        opened("\n".join([*lines[:at], f"{key} = {chance.choice(TOML_VALUES)}", *lines[at + 1 :]]).encode())


@pytest.mark.parametrize("form", [".syx", ".mid", ".txt", ".zip"])
def test_a_flipped_bit_in_a_roland_dump_never_passes_as_a_sound_patch(form):
    chance, data = random.Random(form), FILES[form]
    expected = [entry.patch for entry in read_patches(data, DEVICES).entries]
    for _ in range(ROUNDS):
        at = chance.randrange(len(data))
        if file := opened(data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]):
            sound = [entry.patch for entry in file.entries if not entry.flaws]
            assert all(patch in expected for patch in sound)
            assert sound == expected or file.problems or file.skipped


@pytest.mark.parametrize("form", [".syx", ".mid", ".txt", ".zip", "Korg", ".she", ".shl"])
def test_a_file_that_is_cut_within_a_patch_says_so(form):
    chance, data = random.Random(form), FILES[form]
    expected = [entry.patch for entry in read_patches(data, DEVICES).entries]
    for _ in range(ROUNDS):
        cut = data[: chance.randrange(len(data))]
        if file := opened(cut):
            sound = [entry.patch for entry in file.entries if not entry.flaws]
            assert sound == expected[: len(sound)]
            reported = file.problems or (file.form == "hex" and file.skipped)
            assert reported or cut.strip().endswith((b"\xf7", b"F7"))
