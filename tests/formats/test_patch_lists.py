import csv
import io
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import InputError
from patchdesk.formats.patch_lists import ListRow, write_csv, write_midnam
from patchdesk.words import plain
from support.patch_files import DEVICES

# The content models of the MIDINameDocument 1.0 DTD, for the choices that patchdesk makes.
CHILDREN = {
    "MIDINameDocument": "Author (MasterDeviceNames )+",
    "MasterDeviceNames": "Manufacturer (Model )+(CustomDeviceMode )+(ChannelNameSet )*",
    "ChannelNameSet": "AvailableForChannels (PatchBank )+",
    "PatchBank": "(MIDICommands )?PatchNameList ",
}


def row(device, slot, name="Sound"):
    device = DEVICES[device]
    place = slot and device.slot(slot)
    return ListRow(device, device.kinds[place.bank.kind] if place else device.main_kind, place, name)


def selections(device, slots, bank_map=0):
    document = ElementTree.fromstring(
        write_midnam(DEVICES[device], [row(device, s) for s in slots], bank_map)
    )
    for tag, model in CHILDREN.items():
        for element in document.iter(tag):
            assert re.fullmatch(model, "".join(f"{child.tag} " for child in element))
    sets = [name_set.get("Name") for name_set in document.iter("ChannelNameSet")]
    assert {assign.get("NameSet") for assign in document.iter("ChannelNameSetAssign")} == set(sets)
    return [
        (
            name_set.get("Name"),
            patch.get("Number"),
            {int(change.get("Control")): int(change.get("Value")) for change in bank.iter("ControlChange")},
            int(patch.get("ProgramChange")),
        )
        for name_set in document.iter("ChannelNameSet")
        for bank in name_set.iter("PatchBank")
        for patch in bank.iter("Patch")
    ]


def test_each_patch_has_the_bank_select_and_program_that_reach_it():
    assert selections("sh01", ["preset:A-1", "B-2", None]) == [
        ("Patch", "B-2", {0: 87, 32: 0}, 9),
        ("Patch", "A-1", {0: 87, 32: 64}, 0),
    ]
    assert selections("gt5", ["preset:P5-1-2"]) == [("Patch", "P5-1-2", {0: 2}, 1)]
    assert selections("gp7", ["12"]) == [("Tone", "012", {32: 64}, 11)]


def test_kinds_that_share_bank_numbers_are_modes_and_the_unselectable_is_left_out():
    assert selections("krome", ["B017", "combi:B017", "drumkit:INT00", "song:S000"], bank_map=1) == [
        ("Program", "B017", {0: 63, 32: 1}, 17),
        ("Combination", "B017", {0: 63, 32: 1}, 17),
    ]


@given(st.text() | st.sampled_from(['<a b="c">&', "\x1b\0\uffff", ""]))
def test_any_name_leaves_the_document_well_formed(name):
    document = ElementTree.fromstring(write_midnam(DEVICES["sh01"], [row("sh01", "A-1", name)]))
    expected = re.sub("[\ufffe\uffff]", "\ufffd", plain(name.strip())) or "A-1"
    assert [patch.get("Name") for patch in document.iter("Patch")] == [expected]


def test_a_document_with_no_patch_is_refused():
    with pytest.raises(InputError, match="program change"):
        write_midnam(DEVICES["sh01"], [row("sh01", None), row("gt5", "U1-1-1")])


def cells(name):
    return next(csv.DictReader(io.StringIO(write_csv([row("gp7", "7", name)]).decode("utf-8-sig"))))


@pytest.mark.parametrize(
    "name", ["=SUM(A1)", "+1", "-x", "@x", "1/2", "007", "1E5", " =1", "'70s", "TRUE", "Mar 1", "$5", "(1)"]
)
def test_a_name_that_a_spreadsheet_would_change_is_marked_as_text(name):
    assert cells(name) == {
        "device": "gp7",
        "kind": "tone",
        "slot": "'007",
        "name": f"'{name}",
        "category": "",
    }


@pytest.mark.parametrize("name", ["Silk Pad", 'Say "a,b"', "Marimba 1", "Pad\ufffd", ""])
def test_other_names_are_left_alone(name):
    assert cells(name)["name"] == name
