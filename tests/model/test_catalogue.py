import re
from pathlib import Path

import pytest

from patchdesk.errors import FileError, InputError
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.patch import Patch
from patchdesk.tomlfile import parse_table
from support.instruments import DEVICES, GP7, KROME, SH01, SH201

PAGES = Path(__file__).parents[2] / "docs" / "instruments"


def with_settings(text):
    return Catalogue(overrides=parse_table(text, "settings.toml").table("devices"))


def test_a_device_is_found_however_its_name_is_typed():
    assert DEVICES["SH-01"] is SH01
    with pytest.raises(InputError, match=r"no device 'juno'. Choose .*sh201"):
        DEVICES["juno"]


def test_an_unknown_id_gets_the_nearest_ones():
    with pytest.raises(InputError, match=r"Did you mean tone1\.filter\.cutoff"):
        SH01.parameter("Tone1.Filter.Cutof")


@pytest.mark.parametrize(
    ("device", "typed", "slot"),
    [
        (SH01, "a3", "A-3"),
        (SH01, "user:H-8", "H-8"),
        (SH01, "PRESET:a 3", "preset:A-3"),
        (KROME, "b17", "B017"),
        (KROME, "combi:B17", "combi:B017"),
        (GP7, "7", "007"),
    ],
)
def test_slots_are_typed_loosely(device, typed, slot):
    assert str(device.slot(typed)) == slot


def test_an_unknown_slot_gets_the_ranges():
    with pytest.raises(InputError, match=r"no slot 'E-1'\. It has A-1 to D-8"):
        SH201.slot("E-1")


def test_a_group_holds_only_whole_words_unless_it_ends_in_a_star():
    assert {parameter.group for parameter in SH01.under("tone1.amp")} == {"tone1.amp"}
    assert {parameter.group for parameter in SH01.under("tone1.amp*")} == {"tone1.amp", "tone1.amp_env"}


def test_finding_one_drum_key_expands_no_other():
    krome = Catalogue()["krome"]
    assert krome.find("drumkit.key60.output.pan")
    assert krome.find("drumkit.key60.nothing") is None
    expanded = [
        section.prefix for section in krome.kinds["drumkit"].layout.segments if "members" in vars(section)
    ]
    assert expanded == ["drumkit.key60."]


def test_a_broken_file_of_the_users_is_reported_and_spoils_no_other(tmp_path):
    (tmp_path / "SH01.TOML").write_text("format = ")
    catalogue = Catalogue(tmp_path)
    assert {device.id for device in catalogue} == set(DEVICES.ids) - {"sh01"}
    assert "SH01.TOML, line 1" in catalogue.problems["sh01"]


def test_settings_for_a_device_that_does_not_exist_are_reported():
    problems = with_settings("\n[devices.gt-5.limits]\nstream = 45").problems
    assert "settings.toml, line 2: there is no device 'gt-5'" in problems["gt-5"]


def test_a_setting_flips_the_sh201s_lfo_sync_switch():
    sh201 = with_settings('[devices.sh201.scales.lfo_sync]\nnames = ["ON", "OFF"]')["sh201"]
    assert sh201.parameter("lower.lfo2.tempo_sync").scale.text(0) == "ON"


def test_a_setting_turns_the_kromes_two_byte_values_round():
    krome = with_settings("[devices.krome.protocol]\nlow_byte_first = true")["krome"]
    assert Patch.initial(krome.main_kind).data[792:794] == Patch.initial(KROME.main_kind).data[792:794][::-1]


@pytest.mark.parametrize(
    ("device", "table", "line", "message"),
    [
        ("gt5", "protocol", "requests = true", "can freeze this instrument"),
        ("gt5", "limits", "stream = 0", "must be 1 to"),
        ("sh01", "banks.user", "lbs = 1", "Did you mean lsb"),
        ("sh201", "scales.lfo_sync", 'names = ["ON", 1]', "must be text"),
    ],
)
def test_a_wrong_setting_is_reported_with_its_own_line(device, table, line, message):
    with pytest.raises(FileError, match=f"^settings.toml, line 3: .*{message}"):
        list(with_settings(f"\n[devices.{device}.{table}]\n{line}")[device].parameters())


@pytest.mark.parametrize("id", ["sh01", "sh201", "gp7", "gt5", "krome"])
def test_the_settings_in_an_instruments_page_are_accepted(id):
    blocks = re.findall(r"```toml\n(.*?)```", (PAGES / f"{id}.md").read_text("utf-8"), re.DOTALL)
    assert blocks
    for block in blocks:
        assert not [str(fault) for fault in find_faults(with_settings(block)[id])]
