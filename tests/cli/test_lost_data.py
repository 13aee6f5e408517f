"""A command that drops unreadable patch data says what, and fails."""

import random
from pathlib import Path

import pytest

from patchdesk.formats.binary.zip_archive import write_archive
from patchdesk.formats.opening import read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.saving import messages_of, syx_of
from patchdesk.model.patch import Patch
from patchdesk.words import hex_bytes
from support.memories import (
    DEVICE_IDS,
    SMALL,
    entries_in,
    filled_simulator,
    name_in,
    new_sound,
    small,  # noqa: F401
    write_bank,
)
from support.patch_files import text_of

pytestmark = pytest.mark.usefixtures("small")
NAMES = ("One", "Two", "Three")


def bank(device):
    slots = next(iter(SMALL[device].banks.values())).slots
    return [Entry(SMALL[device], new_sound(device, name), slots[n]) for n, name in enumerate(NAMES)]


def hex_lines(messages):
    return "".join(f"{hex_bytes(message)}\n" for message in messages).encode()


DAMAGE = {
    "cut off": lambda messages: b"".join(messages)[:-9],
    "no start": lambda messages: b"".join([*messages[:-1], messages[-1][1:]]),
    "emptied": lambda messages: b"".join([*messages[:-1], b"\xf0\xf7"]),
    "bad hex": lambda messages: (
        hex_lines(messages[:-1]) + hex_lines(messages[-1:]).replace(b" 00", b" 0O", 1)
    ),
    "not MIDI": lambda messages: b"\x89PNG" + bytes(40),
}


def write_damaged(device, damage):
    """A backup of three patches, of which the second is damaged."""
    members = {f"{entry.slot}.syx": syx_of([entry]) for entry in bank(device)}
    second = bank(device)[1]
    members[f"{second.slot}.syx"] = DAMAGE[damage](messages_of(second))
    is_zip = device == "gp7" or damage in ("bad hex", "not MIDI")
    Path("in").write_bytes(write_archive(members) if is_zip else b"".join(members.values()))
    return [str(entry.slot) for entry in bank(device)]


def krome(change):
    one, two, three = (syx_of([entry]) for entry in bank("krome"))
    Path("in").write_bytes(one + change(two) + three)


def plug(shell, device):
    return shell.plug(device, simulator=filled_simulator(device))


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("device", ["sh201", "krome"])
def test_restore_writes_the_rest_and_fails(shell, device, damage):
    simulator = plug(shell, device)
    first, _, third = write_damaged(device, damage)
    result = shell.run("restore in --yes")
    assert (result.status, result.out) == (1, "")
    assert "Not restored" in result.err.splitlines()[-1]
    assert (name_in(simulator, first), name_in(simulator, third)) == ("One", "Three")


@pytest.mark.parametrize("device", DEVICE_IDS)
def test_restore_tells_of_a_loss_before_it_asks(shell, device):
    plug(shell, device)
    write_damaged(device, "cut off")
    result = shell.run(f"restore in --port {device}", answers=["n", "n"])
    assert result.status == 1
    assert result.err.index("will not be restored") < result.err.index("[y/N]")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda dump: dump[:500], "KROME Program A001 (byte"),
        (lambda dump: dump[:500] + b"\xf7", "KROME Program A001 (byte"),
        (lambda dump: dump[:8] + b"\x33" + dump[9:], "no known place"),
    ],
)
@pytest.mark.parametrize("line", ["restore in --yes", "arrange in 'swap A000 A002' -o out.syx"])
def test_a_lost_krome_dump_is_named(shell, line, change, words):
    plug(shell, "krome")
    krome(change)
    result = shell.run(line)
    assert result.status == 1
    assert words in result.err.splitlines()[-1]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("device", DEVICE_IDS)
def test_arrange_fails_and_says_that_its_file_is_not_whole(shell, device, damage):
    first, _, third = write_damaged(device, damage)
    result = shell.run(f"arrange in 'swap {first} {third}' -o out.zip")
    assert result.status == 1
    if Path("out.zip").exists():
        assert "out.zip is not whole" in result.err
        assert entries_in(Path("out.zip"))[0].patch.name == "Three"
    else:
        assert "nothing was arranged" in result.err


@pytest.mark.parametrize("damage", ["cut off", "no start", "bad hex", "not MIDI"])
@pytest.mark.parametrize("device", DEVICE_IDS)
def test_convert_fails_and_lists_what_it_dropped(shell, device, damage):
    write_damaged(device, damage)
    result = shell.run("convert in out.mid --json")
    assert result.status == 1
    assert result.json["lost"][0] in result.err.splitlines()[-1]


@pytest.mark.parametrize("form", ["syx", "mid", "txt", "toml", "zip"])
def test_convert_carries_a_dump_of_the_wrong_size_over_still_damaged(shell, form):
    krome(lambda dump: dump[:500] + b"\xf7")
    shell.ok(f"convert in out.{form}")
    assert "wrong length" in shell.ok(f"show --list out.{form}").err


@pytest.mark.parametrize("form", ["csv", "midnam"])
def test_a_patch_list_fails_only_if_it_may_lack_a_name(shell, form):
    krome(lambda dump: dump[:500])
    result = shell.run(f"convert in out.{form}")
    assert result.status == 1 and "A001" in result.err.splitlines()[-1]
    write_damaged("sh201", "cut off")
    assert "cut off" in shell.ok(f"convert in out.{form}").err


def test_a_patch_that_is_picked_out_fails_only_for_its_own_loss(shell):
    write_damaged("sh201", "cut off")
    shell.ok("convert in out.syx --patch One")
    assert shell.run("convert in out.syx --patch Two").status == 1
    assert shell.run("convert in#Two out.syx").status == 1


@pytest.mark.parametrize(
    "line",
    [
        "show in --patch 1",
        "diff in in",
        "convert in#1 out.csv",
        "restore in#A002 --yes",
        "store in A003 --patch One --yes",
        "arrange in 'swap A000 A002'",
    ],
)
def test_what_does_not_need_the_lost_patch_succeeds(shell, line):
    plug(shell, "krome")
    krome(lambda dump: dump[:500])
    shell.ok(line)


def cut_settings():
    kind = next(kind for kind in SMALL["krome"].kinds.values() if kind.holds == "settings")
    return syx_of([Entry(SMALL["krome"], Patch.initial(kind))])[:200]


@pytest.mark.parametrize(
    "extra",
    [
        cut_settings(),
        syx_of(bank("sh201")[:1])[:30],
        syx_of([Entry(SMALL["krome"], new_sound("krome"))])[:200],
        bytes.fromhex("F0 43 00 09 20 00") + bytes(range(1, 50)),
        bytes.fromhex("90 3C 64 80 3C"),
    ],
    ids=["settings", "another instrument", "edit buffer", "unknown instrument", "note"],
)
def test_damage_to_what_a_restore_leaves_out_anyway_is_only_reported(shell, extra):
    plug(shell, "krome")
    krome(lambda dump: dump + extra)
    assert "in, byte" in shell.ok("restore in --yes").err


def test_lost_settings_fail_a_restore_that_asks_for_them(shell):
    plug(shell, "krome")
    krome(lambda dump: dump + cut_settings())
    assert shell.run("restore in --system --yes").status == 1


def test_a_text_patch_that_lacks_a_line_is_a_flawed_patch_and_no_loss(shell):
    lines = text_of(messages_of(bank("sh201")[0])).splitlines()
    Path("in").write_text("\n".join(line for line in lines if not line.startswith("cutoff")))
    plug(shell, "sh201")
    assert "Send what is damaged" in shell.ok("restore in --yes").err
    assert shell.run("convert in out.syx").status == 1


@pytest.mark.parametrize("line", ["store {} A003 --yes", "push {}", "arrange bank.syx 'fill A000 {}'"])
def test_the_only_readable_patch_is_not_taken_for_the_one_meant(shell, line):
    plug(shell, "krome")
    write_bank("bank.syx", "krome", "Bank")
    Path("in").write_bytes(syx_of(bank("krome")[:2])[:-9])
    result = shell.run(line.format("in"))
    assert (result.status, result.sent) == (1, [])
    assert "A001" in result.err and "in#1" in result.err
    shell.ok(line.format("in#1"))
    shell.ok("library similar in")


@pytest.mark.parametrize("damage", ["cut off", "no start", "bad hex", "not MIDI"])
def test_the_library_fails_too(shell, damage):
    write_damaged("krome", damage)
    assert shell.run("library add in").status == 1


@pytest.mark.parametrize("device", ["sh01", "sh201", "gt5", "krome"])
def test_no_stretch_goes_missing_from_inside_a_dump_unnoticed(device):
    chance, entries = random.Random(device), bank(device)
    data, wanted = syx_of(entries), {entry.slot: entry.patch for entry in entries}
    for _ in range(60):
        start = chance.choice(
            [at for at in range(0, len(data), 7) if data[at] < 0x80 and data[at + 1] < 0x80]
        )
        start = max(start, data.rindex(0xF0, 0, start) + 9)
        file = read_patches(data[:start] + chance.choice([b"", b"\x85", b"\xf0"]) + data[start + 9 :], SMALL)
        whole = {entry.slot: entry.patch for entry in file.entries if not entry.flaws}
        assert whole == wanted or file.losses or any(entry.flaws for entry in file.entries)
