"""Byte orders, drum kit splits and `.PCG` files, from a file to a unit and back."""

from pathlib import Path

import pytest

from patchdesk.midi.packet import USB_SPEED
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import simulate
from patchdesk.storage.folders import Folders
from support.krome_files import (
    KROME,
    TEMPO,
    bank,
    chunk,
    current_dump,
    kit,
    pcg,
    program,
    record,
    slot_dump,
    small_pcg,
)

ORDERS = {"big": ByteOrder.HIGH_FIRST, "little": ByteOrder.LOW_FIRST}
both_orders = pytest.mark.parametrize("order", ORDERS)
# 100.24 BPM, or 102.79 the other way round.
EITHER_WAY = record("program", "Either", {TEMPO: 0x2728})


def plug(shell, order="big", split=(16, 32), refuses=True):
    simulator = simulate(KROME, USB_SPEED)
    simulator.byte_order, simulator.refuses_absent = ORDERS[order], refuses
    simulator.bank_sizes = dict(zip(("drumkit_int", "drumkit_user"), split, strict=True))
    return shell.plug("krome", simulator=simulator)


def held(simulator, slot):
    slot = KROME.slot(slot)
    return simulator.patch(KROME.kinds[slot.bank.kind], slot)


def write(name, *parts):
    Path(name).write_bytes(b"".join(parts))


def settings(text):
    path = Folders.of_user().settings
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def values(shell, name, id):
    return [one["values"][id]["raw"] for one in shell.ok("show --json", name).json if id in one["values"]]


def test_a_dump_with_the_low_byte_first_shows_its_tempo(shell):
    shown = shell.ok("show --json", Path(__file__).with_name("krome-low-first.syx"))
    assert (shown.json[0]["values"]["common.tempo"]["text"], shown.err) == ("120.00 BPM", "")


@both_orders
def test_the_other_values_decide_where_the_tempo_cannot(shell, order):
    write("a.syx", current_dump(program("A", order, tempo=0x2728)))
    assert values(shell, "a.syx", "common.tempo") == [0x2728]
    assert values(shell, "a.syx", "osc1.pitch.tune") == [-300]


def test_a_file_decides_for_the_patches_that_cannot_and_the_text_form_keeps_that(shell):
    sound = slot_dump("program", 0, 0, program("A", "little"))
    write("a.syx", sound, slot_dump("drumkit", 0, 0, kit("K", "little", sample=1)))
    shell.ok("convert a.syx kit.toml --patch 2")
    for name in ("a.syx", "kit.toml"):
        assert values(shell, name, "drumkit.key0.sample1.number") == [1]
    shell.ok("convert a.syx a.toml")
    shell.ok("convert a.toml b.syx")
    assert "tempo = 120" in Path("a.toml").read_text().replace('"', "")
    assert Path("b.syx").read_bytes() == Path("a.syx").read_bytes()


def test_a_file_joined_from_two_orders_shows_both_right(shell):
    write(
        "a.syx", *(current_dump(program(str(n), order)) for n, order in enumerate(["big"] * 5 + ["little"]))
    )
    assert values(shell, "a.syx", "common.tempo") == [12000] * 6


def test_a_file_that_cannot_decide_says_so(shell):
    write("a.syx", current_dump(EITHER_WAY))
    write("b.syx", current_dump(program("B")))
    assert "fit either byte order" in shell.ok("show a.syx").err
    assert "written high byte first" in shell.run("diff a.syx b.syx --take common.tempo -o c.syx").err


@pytest.mark.parametrize(("setting", "order"), [("true", "big"), ("false", "little")])
def test_the_setting_wins_over_a_file(shell, setting, order):
    settings(f"[devices.krome.protocol]\nlow_byte_first = {setting}")
    write("a.syx", current_dump(program("A", order)))
    assert values(shell, "a.syx", "common.tempo") == [0xE02E]
    assert "other byte order than the setting" in shell.ok("show a.syx").err


def test_a_units_setting_wins_over_its_dumps(shell):
    settings("[instruments.krome]\nlow_byte_first = true")
    plug(shell, "big")
    write("a.syx", current_dump(program("A")))
    assert current_dump(program("A", "little")) in shell.ok("push a.syx --port krome").sent


def test_a_library_item_has_the_id_of_its_bytes(shell):
    shell.ok("library add", Path(__file__).with_name("krome-low-first.syx"))
    (item,) = shell.ok("library search --json", "common.tempo=120").json
    # As release 0.1 gave it.
    assert item["id"] == "32a2894cab02f59e"


@both_orders
@pytest.mark.parametrize("own", ORDERS)
def test_a_patch_arrives_in_the_units_order(shell, order, own):
    simulator = plug(shell, own)
    write("a.syx", current_dump(program("A", order)))
    write("kit.syx", slot_dump("drumkit", 0, 0, kit("K", order)))
    pushed = shell.ok("push a.syx --port krome")
    assert current_dump(program("A", own)) in pushed.sent and "byte order" not in pushed.err
    stored = shell.ok("store kit.syx drumkit:INT03 --port krome --yes")
    assert slot_dump("drumkit", 0, 3, kit("K", own)) in stored.sent
    assert held(simulator, "drumkit:INT03").value_of("drumkit.key0.sample1.number") == 300
    shell.ok("pull krome drumkit:INT03 -o back.syx --port krome")
    assert Path("back.syx").read_bytes() == slot_dump("drumkit", 0, 3, kit("K", own))


def test_an_arpeggio_is_read_in_the_order_that_the_programs_show_and_restored_unchanged(shell):
    simulator = plug(shell, "little")
    steps = Patch.initial(KROME.kinds["arp"])
    simulator.put(steps, KROME.slot("arp:U0000"))
    assert "ON" in shell.ok("get krome arp.step1.tones.tone0 --slot arp:U0000 --port krome").out
    shell.ok("pull krome arp:U0000 -o a.syx --port krome")
    assert held(simulator, "arp:U0000").raw[44:46] == b"\1\0"
    before = held(simulator, "arp:U0001")
    assert "bytes go unchanged" in shell.ok("store a.syx arp:U0001 --port krome --yes").err
    assert held(simulator, "arp:U0001").data == steps.data
    shell.ok("unstore krome --port krome --yes")
    assert held(simulator, "arp:U0001").data == before.data


def test_unstore_puts_back_even_bytes_that_look_like_the_other_order(shell):
    simulator = plug(shell, "little")
    odd = Patch.initial(KROME.main_kind).with_value(KROME.parameter("common.tempo"), 0xE02E)
    for n in (1, 2):
        odd = odd.with_value(KROME.parameter(f"fx_lfo{n}.tempo"), 0xE02E)
    simulator.put(odd, KROME.slot("A005"))
    write("a.syx", current_dump(program("A")))
    settings("[instruments.krome]\nlow_byte_first = true")
    shell.ok("store a.syx A005 --port krome --yes")
    shell.ok("unstore krome --port krome --yes")
    assert held(simulator, "A005").data == odd.data


def test_a_unit_that_cannot_decide_is_said_to_before_a_dump_goes(shell):
    simulator, either = plug(shell), Patch.initial(KROME.main_kind).with_data(0, EITHER_WAY)
    for slot in ("A000", "B000", "C000", "D000"):
        simulator.put(either, KROME.slot(slot))
    write("a.syx", current_dump(program("A", "little")))
    refused = shell.run("store a.syx A000 --port krome", answers=["n"])
    assert "may arrive wrong" in refused.err and held(simulator, "A000") == either
    assert "may arrive wrong" in shell.ok("push a.syx --port krome").err


@pytest.mark.parametrize(("split", "refuses"), [((32, 16), True), ((32, 16), False), ((16, 32), False)])
def test_a_backup_has_the_kits_that_the_unit_has(shell, split, refuses):
    plug(shell, split=split, refuses=refuses)
    saved = shell.ok("backup krome --only drumkit -o a.syx --port krome --speed usb --json")
    slots = [one["slot"] for one in shell.ok("show --list --json a.syx").json]
    names = zip(("INT", "USER"), split, strict=True)
    assert slots == [f"drumkit:{name}{n:02}" for name, size in names for n in range(size)]
    assert saved.json["missing"] == []


@pytest.mark.parametrize("refuses", [True, False])
def test_kits_for_slots_that_the_unit_lacks_are_named_and_not_sent(shell, refuses):
    simulator = plug(shell, split=(32, 16), refuses=refuses)
    lacking = slot_dump("drumkit", 64, 20, kit("User"))
    write("a.syx", slot_dump("drumkit", 0, 20, kit("Int")), lacking)
    result = shell.run("restore a.syx --port krome --yes")
    assert result.status == 1 and "no such slots: drumkit:USER20" in result.err
    assert held(simulator, "drumkit:INT20").name == "Int" and lacking not in result.sent
    assert "has no drumkit:USER20" in shell.run("store a.syx#1 drumkit:USER20 --port krome --yes").err


def test_set_sizes_spare_the_question(shell):
    settings("[instruments.krome]\nbank_sizes = { drumkit_int = 32, drumkit_user = 16 }")
    plug(shell, split=(32, 16))
    write("a.syx", slot_dump("drumkit", 64, 20, kit("User")))
    result = shell.run("restore a.syx --port krome --yes")
    assert result.status == 1 and not any(message[6:8] == b"\x72\x04" for message in result.sent)


@pytest.mark.parametrize(("number", "count"), [(0, 16), (0, 32), (64, 16)])
def test_a_bank_dump_of_either_size_is_read(shell, number, count):
    write("a.syx", slot_dump(0x12, number, 0, kit("K") * count))
    assert len(shell.ok("show --list --json a.syx").json) == count


def test_a_pcg_is_shown_searched_compared_pushed_stored_restored_and_converted(shell):
    simulator = plug(shell, "little")
    write("ALL.PCG", small_pcg())
    shown = shell.ok("show --list ALL.PCG")
    assert 'F000 "Last"' in shown.out and "No real .PCG" in shown.err and "ARP1" in shown.err
    assert "No real .PCG" in shell.ok("library add ALL.PCG").err
    assert [one["name"] for one in shell.ok("library search --json", "common.tempo<100").json] == ["Tine"]
    assert "90.50" in shell.run("diff ALL.PCG#Felt ALL.PCG#Tine").out
    assert current_dump(program("Felt", "little")) in shell.ok("push ALL.PCG#A000 --port krome").sent
    shell.ok("store ALL.PCG#Tine C005 --port krome --yes")
    shell.ok("restore ALL.PCG --port krome --yes")
    names = [held(simulator, slot).name for slot in ("C005", "F000", "combi:B000", "drumkit:USER00")]
    assert names == ["Tine", "Last", "Stack", "Own"]
    assert "Nothing differs" in shell.ok("restore ALL.PCG --port krome --yes").out
    shell.ok("convert ALL.PCG all.syx")
    assert Path("all.syx").read_bytes().startswith(slot_dump("program", 0, 0, program("Felt")))
    assert "cannot write them" in shell.run("convert all.syx new.pcg").err and not Path("new.pcg").exists()


@pytest.mark.parametrize(
    "line",
    ["restore a.pcg --port krome --yes", "convert a.pcg b.syx", "arrange a.pcg 'rename B000 X' -o b.syx"],
)
def test_dropping_a_damaged_bank_of_a_pcg_fails(shell, line):
    plug(shell)
    write("a.pcg", pcg(chunk("PRG1", bank("PBK1", 0, [bytes(100)]), bank("PBK1", 1, [program("B")]))))
    result = shell.run(line)
    assert result.status == 1 and "program bank A have 100 bytes" in result.err


def test_a_patch_that_is_arranged_into_a_file_takes_its_order(shell):
    write("a.syx", *(slot_dump("program", 0, n, program("Old", "little")) for n in (0, 1)))
    write("b.syx", current_dump(program("New")))
    shell.ok("arrange a.syx 'fill A001 b.syx' -o c.syx")
    assert Path("c.syx").read_bytes().endswith(slot_dump("program", 0, 1, program("New", "little")))


def test_converting_a_bank_with_a_wrong_checksum_fails_and_says_what_became_of_it(shell):
    write("a.pcg", small_pcg(checksum=0))
    result = shell.run("convert a.pcg b.syx")
    assert result.status == 1 and "2 damaged patches too" in result.err
