import random

import pytest

from patchdesk.errors import FileError
from patchdesk.formats.binary.zip_archive import write_archive
from patchdesk.formats.opening import read_patches
from support.krome_files import USER_BANK, bank, chunk, kit, pcg, program, record, slot_dump, small_pcg
from support.patch_files import DEVICES

ONE = program("One")
GOOD = bank("PBK1", 1, [program("Good")])


def read(data):
    return read_patches(data, DEVICES)


def listing(file):
    return [(str(entry.slot), entry.patch.name) for entry in file.entries]


@pytest.mark.parametrize("order", ["big", "little"])
def test_each_record_becomes_the_dump_for_its_slot(order):
    file = read(small_pcg(order))
    assert listing(file) == [
        ("A000", "Felt"),
        ("A001", "Tine"),
        ("F000", "Last"),
        ("combi:B000", "Stack"),
        ("drumkit:INT00", "Dry"),
        ("drumkit:USER00", "Own"),
        ("None", None),
    ]
    assert file.messages[2] == slot_dump("program", 5, 0, program("Last", order))
    assert file.messages[5] == slot_dump("drumkit", 64, 0, kit("Own", order))
    assert file.entries[1].patch.value_of("common.tempo") == 9050
    assert not (file.problems or file.losses or file.doubts)
    assert "No real .PCG" in file.skipped[0] and "arpeggio patterns" in file.skipped[1]


@pytest.mark.parametrize(("internal", "user"), [(32, 16), (16, 32)])
def test_a_file_of_full_size_opens_with_either_split_of_the_kits(internal, user):
    combi = record("combi", "Stack")
    data = pcg(
        chunk("PRG1", *(bank("PBK1", id, [ONE] * 128) for id in (0, 1, 2, 3, 4, 0x8000))),
        chunk("CMB1", *(bank("CBK1", id, [combi] * 128) for id in range(4))),
        chunk("DKT1", bank("DBK1", 0, [kit("I")] * internal), bank("DBK1", USER_BANK, [kit("U")] * user)),
    )
    file = read(data)
    assert (len(file.entries), file.problems) == (768 + 512 + 48, [])
    assert str(file.entries[-1].slot) == f"drumkit:USER{user - 1}"


def test_the_banks_that_only_the_ex_has_give_patches_without_slots():
    file = read(pcg(chunk("PRG1", bank("PBK1", USER_BANK + 1, [ONE, ONE])), model=0xD2))
    assert listing(file) == [("None", "One")] * 2 and not file.problems
    assert any("program bank U-B" in note for note in file.skipped)


def test_a_wrong_checksum_marks_the_patches_of_its_bank_and_no_others():
    file = read(pcg(chunk("PRG1", bank("PBK1", 0, [ONE], checksum=0), GOOD)))
    assert [bool(entry.damage) for entry in file.entries] == [True, False]
    assert "bank A has a wrong checksum" in file.problems[0] and not file.losses
    assert not read(pcg(chunk("PRG1", bank("PBK1", 0, [ONE], checksum=0)), has_checksums=False)).problems


@pytest.mark.parametrize(
    ("faulty", "reason"),
    [
        (bank("PBK1", 0, [ONE + b"\0"]), "have 1,885 bytes, not 1,884"),
        (bank("PBK1", 0, [ONE], count=2**32 - 1), "counts 4,294,967,295 records"),
        (bank("PBK1", 0, [ONE] * 129), "only 128 slots"),
        (bank("PBK1", 9, [ONE]), "No program bank has the ID 9"),
        (bank("CBK1", 0, [ONE]), "is no bank of programs"),
        (GOOD, "a second program bank B"),
    ],
    ids=range(6),
)
def test_a_faulty_bank_is_a_loss_and_the_next_is_read(faulty, reason):
    file = read(pcg(chunk("PRG1", faulty, GOOD)))
    assert reason in str(file.losses[0]) and listing(file)[-1] == ("B000", "Good")


def test_global_settings_of_a_wrong_size_are_a_loss_of_only_the_settings():
    (loss,) = read(pcg(chunk("PRG1", GOOD), chunk("GLB1", bytes(100)))).losses
    assert loss.kind.id == "global"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (pcg(model=0x68), "other than the KROME"),
        (pcg()[:20], "cut off"),
        (pcg(*[chunk("DIV1")] * 1000), "more than 200 chunks"),
        (b"KORG\x95\x01" + bytes(100), "other than a .PCG"),
    ],
    ids=range(4),
)
def test_what_is_no_readable_pcg_is_refused_in_words(data, reason):
    with pytest.raises(FileError, match=reason):
        read(data)


def test_one_in_a_zip_keeps_its_slots():
    assert listing(read(write_archive({"card/ALL.PCG": small_pcg()}))) == listing(read(small_pcg()))


def test_no_spoilt_file_loses_or_changes_a_patch_in_silence():
    data = pcg(
        chunk("PRG1", bank("PBK1", 0, [ONE]), GOOD),
        chunk("ARP1", bytes(8)),
        chunk("CMB1", bank("CBK1", 0, [record("combi", "C")])),
    )
    expected = [(entry.slot, entry.patch) for entry in read(data).entries]
    heads = [at + n for at in range(len(data)) if data[at : at + 4].isalnum() for n in range(24)]
    chance = random.Random(0)
    for _ in range(600):
        at = chance.choice(heads) if chance.random() < 0.8 else chance.randrange(len(data))
        flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        inserted = data[:at] + chance.randbytes(3) + data[at:]
        try:
            file = read(chance.choice([flipped, flipped, data[:at], data[:at] + data[at + 4 :], inserted]))
        except FileError:
            continue
        sound = [(entry.slot, entry.patch) for entry in file.entries if not entry.flaws]
        assert all(one in expected for one in sound), at
        assert sound == expected or file.problems, at
