"""Names and units of values in commands: the device file's, the instrument's categories, the user's own."""

from dataclasses import replace
from pathlib import Path

import pytest

from patchdesk.formats.saving import messages_of
from support.config import write_settings
from support.patch_files import DEVICES, dump, edited, entry_of

OTHER_BANKS = [*"bcdef", *(f"combi_{letter}" for letter in "abcd")]
NAMES = """
[value_names.krome.effect]
12 = "Hall"
[value_names.krome.multisample_rom_stereo]
3 = "Grand"
"""


def save(name, *patches):
    """Writes a KROME file. Each patch is a kind and its values."""
    messages = []
    for kind, values in patches:
        entry = entry_of("krome", kind)
        for id, typed in values.items():
            entry = replace(entry, patch=edited(entry.patch, id, typed))
        messages += messages_of(entry)
    Path(name).write_bytes(b"".join(messages))


def line(result, id):
    return next(" ".join(one.split()[1:]) for one in result.out.splitlines() if one.split()[0] == id)


@pytest.mark.parametrize(
    ("device", "id", "stored", "text"),
    [
        *(
            ("sh201", "reverb.pre_delay", *pair)
            for pair in [(50, "5.0 ms"), (62, "12.0 ms"), (125, "100.0 ms")]
        ),
        *(("krome", "osc1.pitch.env.depth", *pair) for pair in [(50, "+0.50 st"), (60, "+1.00 st")]),
        ("krome", "osc2.pitch.lfo1.depth", -115, "-12.00 st"),
        ("krome", "osc1.pitch.key_track", 10, "+1.0x"),
        ("krome", "osc1.amp.mod_source", 14, "Velocity"),
        ("krome", "osc1.amp.mod_source", 51, "51"),
        ("krome", "common_lfo.reset_source", 49, "Gate 2"),
        ("krome", "fx_lfo1.source", 37, "Tempo"),
        ("krome", "knobs.knob1", 142, "MIDI CC119"),
        ("krome", "osc1.lfo2.waveform", 17, "Random 6 (Continuous)"),
        ("krome", "scale.type", 10, "User All Notes"),
        ("krome", "osc1.mixer1.type", 5, "Quantize"),
        ("krome", "combi.arpeggiator.b.pattern", 1032, "U1027"),
        ("krome", "combi.timbre1.pan", 0, "Random"),
        ("krome", "song.track2.pitch.bend_range", -25, "Program"),
        ("krome", "combi.timbre3.delay.time", 97, "Key Off"),
    ],
)
def test_values_have_their_names_and_units(device, id, stored, text):
    assert DEVICES[device].parameter(id).scale.text(stored) == text


@pytest.mark.parametrize(
    ("device", "id", "spellings"),
    [
        ("gt5", "delay.high_cut", ["1.00 kHz", "1.00kHz", "1000", "1 kHz", "1k", "1000 Hz", "1,0 khz"]),
        ("gt5", "reverb.time", ["1.4", "1400 ms"]),
        ("sh201", "reverb.hf_damp_frequency", ["12500", "12.5 kHz"]),
        ("sh201", "reverb.pre_delay", ["62", "12 ms", "12ms", "0.012 s"]),
        ("krome", "osc1.pitch.key_track", ["10", "1.0x", "1x", "+1.0 x"]),
        ("krome", "osc1.pitch.env.depth", ["60", "1 st", "100 cent"]),
        ("krome", "combi.timbre1.pan", ["L64", "-64", "random"]),
    ],
)
def test_a_number_in_another_unit_is_understood(shell, device, id, spellings):
    assert len({shell.ok(f"set {device} --dry-run", f"{id}={word}").out for word in spellings}) == 1


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("sh201 reverb.pre_delay=1.5", "A bare number is 0 to 125, not 1.5"),
        ("sh201 reverb.pre_delay=51ms", "moves in steps"),
        ("sh201 reverb.pre_delay=12Hz", "not '12Hz'"),
        ("gt5 delay.high_cut=1001", "not 1001"),
    ],
)
def test_a_number_that_fits_no_value_is_refused(shell, words, reason):
    result = shell.run(f"set {words} --dry-run")
    assert result.status and reason in result.err


def test_a_dry_run_says_when_it_assumes_pitch_wide(shell):
    assert "assumes that Pitch Wide is ON" in shell.ok("set sh201 upper.osc1.coarse=12 --dry-run").err
    assert not shell.ok("set sh201 upper.osc1.coarse=12 upper.osc1.pitch_wide=off --dry-run").err
    assert not shell.ok("set sh201 upper.osc1.coarse=64 --raw --dry-run").err


def test_show_leaves_out_the_types_that_are_not_selected(shell):
    Path("a.syx").write_bytes(b"".join(dump("gt5")))
    patch = entry_of("gt5").patch
    typed = [one for one, _ in patch.values() if any(c.id == "mod.type" for c in one.when) and not one.hidden]
    printed = {one.split()[0] for one in shell.ok("show a.syx").out.splitlines()}
    assert set() < {one.id for one in typed if patch.applies(one)} == printed & {one.id for one in typed}
    assert len(printed & {one.id for one in typed}) < len(typed)
    assert {one.id for one in typed} <= shell.ok("show a.syx --json").json[0]["values"].keys()


def test_categories_are_named_by_the_instrument_and_remembered(shell):
    shell.plug("krome")
    save("pad.syx", ("program", {"common.category": "11"}))
    assert line(shell.ok("show pad.syx"), "common.category") == "11"
    shell.ok("set krome common.category=11")
    assert shell.ok("get krome common.category --json").json["common.category"] == {
        "raw": 11,
        "text": "11 (Pads)",
    }
    assert line(shell.ok("show pad.syx"), "common.category") == "11 (Pads)"
    assert "Category = 11 (Pads)" in monitored(shell)
    for word in ("Leads", "12 (Leads)", "12"):
        assert shell.ok("set krome --json", f"common.category={word}").json["common.category"]["raw"] == 12


def monitored(shell):
    Path("edit.txt").write_text(shell.ok("set krome common.category=11 --dry-run").out)
    return shell.ok("monitor --file edit.txt").out


def test_a_files_own_settings_name_its_categories(shell):
    names = {"global.program_category3.name": "Mine", "global.program_category3.sub1": "Soft"}
    save("all.syx", ("program", {"common.category": "3", "common.subcategory": "1"}), ("global", names))
    result = shell.ok("show all.syx --patch 1")
    assert (line(result, "common.category"), line(result, "common.subcategory")) == ("3 (Mine)", "1 (Soft)")


def test_an_exported_list_has_the_names_of_the_categories(shell):
    write_settings("".join(f"[devices.krome.banks.{bank}]\nselectable = false\n" for bank in OTHER_BANKS))
    shell.plug("krome")
    shell.ok("export krome -o list.csv")
    assert '"Morning Keys","Keys"' in Path("list.csv").read_text("utf-8-sig")


def test_the_users_names_are_shown_and_typed_but_stay_out_of_text_patches(shell):
    write_settings(NAMES)
    sample = {"osc1.sample1.bank": "ROM Stereo", "osc1.sample1.number": "3", "osc1.sample2.number": "3"}
    save("a.syx", ("program", {"ifx2.type": "12", **sample}))
    save("b.syx", ("program", {}))
    result = shell.ok("show a.syx")
    ids = ("ifx2.type", "osc1.sample1.number", "osc1.sample2.number")
    assert [line(result, id) for id in ids] == ["12 (Hall)", "3 (Grand)", "3"]
    assert "12 (Hall)" in shell.ok("diff a.syx b.syx").out
    shell.ok("convert a.syx a.toml")
    assert "Hall" not in Path("a.toml").read_text("utf-8")
    dry = "set krome --dry-run"
    assert shell.ok(dry, "combi.tfx.type=hall").out == shell.ok(dry, "combi.tfx.type=12").out
    assert "give osc1.sample1.bank before it" in shell.run(dry, "osc1.sample1.number=Grand").err
    assert shell.ok(dry, "osc1.sample1.bank=ROM Stereo", "osc1.sample1.number=Grand").out.endswith("03 F7\n")


@pytest.mark.parametrize("entry", ['x = "Hall"', "12 = 5", '012 = "Hall"', '12 = "a\\u001b[2J"'])
def test_a_faulty_name_in_the_settings_is_reported_with_its_line(shell, entry):
    write_settings(f"[value_names.krome.effect]\n{entry}\n")
    result = shell.run("doctor")
    assert result.status and "settings.toml, line 2" in result.out + result.err


def test_a_timbres_program_goes_live_and_is_read_back(shell):
    simulator = shell.plug("krome")
    sent = shell.ok("set krome combi.timbre2.program=5 combi.timbre2.bank=C --yes").sent
    assert [message[6] for message in sent[-2:]] == [0x41, 0x74] and max(map(len, sent)) < 30
    combi = simulator.patch(simulator.device.kinds["combi"])
    assert (combi.value_of("combi.timbre2.bank"), combi.value_of("combi.timbre2.program")) == (2, 5)
    assert "together with combi.timbre2.bank" in shell.ok("set krome combi.timbre2.program=5 --dry-run").err
