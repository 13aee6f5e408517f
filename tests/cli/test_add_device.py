from pathlib import Path

import pytest

from patchdesk.storage.folders import Folders
from support.definitions import COLUMNS, CSV, INS, MIDNAM, written

PANEL = """format = 1
[[patch]]
device = "brick"
[patch.filter]
cutoff = 90
[patch.osc]
wave = "Noise"
"""


@pytest.fixture(autouse=True)
def own_catalogue():
    """With this folder there, a command does not share its catalogue with other tests."""
    Folders.of_user().devices.mkdir(parents=True)


def dry(shell, line):
    return shell.ok(f"set {line} --dry-run").out.split("\n")[:-1]


def recalled(shell, device, choice):
    shell.ok(f"scene Test '{device}={choice}'")
    Folders.of_user().settings.write_text(f'[instruments.{device}]\nport = "gm2"\n')
    shell.plug("gm2")
    return [message.hex(" ").upper() for message in shell.ok("scene Test").sent]


def test_a_csv_gives_controllers_bands_pairs_and_nrpns(shell):
    added = shell.ok("add-device --name Brick", written(CSV)).out
    assert "Added Brick as brick, with 4 controls" in added and "All Notes Off (line 6)" in added
    assert "no faults" in shell.ok("check brick").out
    assert dry(shell, "brick osc.wave=Square") == ["B0 46 40"]
    assert dry(shell, "brick osc.tune=1") == ["B0 04 40", "B0 24 01"]
    assert dry(shell, "brick osc.drift=130")[:4] == ["B0 63 01", "B0 62 08", "B0 06 01", "B0 26 02"]


def test_all_that_is_left_out_is_listed_with_its_line(shell):
    left_out = shell.ok("add-device --json", written(CSV)).json["left_out"]
    assert sorted(one["line"] for one in left_out) == [6, 7, 8, 9, 10, 11]
    assert len(shell.ok("params acme_brick --json").json) == 4


def test_a_row_whose_controller_is_taken_goes_by_its_nrpn(shell):
    shell.ok("add-device", written(CSV.replace("Snap,,74,,0,127,,,,,", "Snap,,74,,0,127,,2,3,0,127")))
    assert dry(shell, "acme_brick drums.snap=9")[:3] == ["B0 63 02", "B0 62 03", "B0 06 09"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_csv_reads_the_same(shell, encoding):
    text = CSV.replace("Brick", "Mäander").replace("; ", "|").replace(",", "\t").replace("|", "; ")
    text = text.replace("16383", "16,383").replace("usage\n", "usage\n\t\t\t(text)\n")
    Path("saved.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert "Acme Mäander as acme_maander, with 4 controls" in shell.ok("add-device saved.csv").out


def test_a_midnam_gives_banks_and_controls(shell):
    added = shell.ok("add-device --instrument xl --name tower", written(MIDNAM)).out
    assert "2 controls and 2 patch names" in added and "Too High (line 11)" in added
    assert dry(shell, "tower controls.switch=On controls.glide=129") == ["B0 41 7F", "B0 05 01", "B0 25 01"]
    assert recalled(shell, "tower", "A1") == ["B0 20 02", "C0 00"]
    assert recalled(shell, "tower", "preset_2:5") == ["B0 00 08", "B0 20 02", "C0 04"]


def test_an_ins_gives_its_first_instrument_or_the_one_that_is_named(shell):
    assert "also has Acme Rack" in shell.ok("add-device", written(INS)).out
    assert (
        '"Grand", "", "Reed \\"[red]Organ\\""' in (Folders.of_user().devices / "acme_keys.toml").read_text()
    )
    assert recalled(shell, "acme_keys", "base:3") == ["B0 00 38", "B0 20 01", "C0 02"]
    shell.ok("add-device definition --instrument rack")
    assert recalled(shell, "acme_rack", "1") == ["B0 00 03", "C0 00"]


def test_a_device_is_never_replaced(shell):
    shell.ok("add-device", written(CSV))
    before = (Folders.of_user().devices / "acme_brick.toml").read_bytes()
    assert "There is a device acme_brick already" in shell.run("add-device definition").err
    assert shell.run("add-device --name SH-01").status == 2
    shell.ok("add-device --name 'Acme Brick'", written(INS))
    assert (Folders.of_user().devices / "acme_brick.toml").read_bytes() == before


def test_guessed_names_are_marked_in_the_monitor_and_are_not_in_a_stores_question(shell):
    assert "Gave the KROME" in shell.ok("add-device --name KROME", written(INS)).out
    assert not any(Folders.of_user().devices.iterdir())
    log = written("B0 00 00\nB0 20 00\nC0 05\n90 24 40\nB0 03 01\n", "log.txt")
    lines = shell.ok("monitor --device krome --file", log).out
    assert all(name in lines for name in ("A005 ≈ Kit", "≈ Kick", "≈ Wobble"))
    shell.plug("krome")
    shell.ok("pull krome -o playing.syx")
    asked = shell.run("store playing.syx A002", answers=["n"]).err
    assert "A002" in asked and "Reed" not in asked


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MIDNAM.replace("</PatchNameList>", ""), "line 20: this is not valid XML (mismatched tag)"),
        (MIDNAM.replace('"m.dtd">', '"m.dtd" [<!ENTITY a "b">]>'), "line 2: it declares an entity"),
        (
            MIDNAM.replace('"m.dtd">', '"m.dtd" [<!ENTITY a SYSTEM "m.dtd">]>'),
            "line 2: it declares an entity",
        ),
        (INS.replace("[Base]", "[Base]\nBasedOn=Mine"), "line 4: 'Mine' is based on itself"),
        (INS.replace("36=Kick", "Kick"), "line 12: 'Kick' is neither"),
        (f'{COLUMNS}Acme,Brick,,"Open,,74\n', "line 2: this is not valid CSV"),
        (f"{COLUMNS}Acme,Brick,,Reset,,121\n", "Nothing of Acme Brick was added"),
        ("hello", "It is no MIDI Guide CSV"),
    ],
)
def test_a_bad_definition_gets_its_line_and_reason(shell, text, words):
    result = shell.run("add-device", written(text))
    assert result.status == 1 and words in result.err
    assert not any(Folders.of_user().devices.iterdir())


def test_the_dtd_of_a_midnam_is_not_read(shell):
    written('<!ENTITY secret "Leaked">', "m.dtd")
    shell.ok("add-device", written(MIDNAM.replace("&amp;", "&secret;")))
    assert "Leaked" not in (Folders.of_user().devices / "acme_tower.toml").read_text()


def test_names_stay_text(shell):
    row = '../..,"x""\n[y]",{n},"\x1b]0;{note}""",,74,,0,127,,,,,,,,,0-9: {1-3}; 10-127: {1-3}\n'
    added = shell.ok("add-device --json", written(COLUMNS + row)).json
    assert Path(added["file"]) == Folders.of_user().devices / "x_y.toml"
    [one] = shell.ok("params x_y --json").json
    assert (one["name"], one["values"]) == ('(n) › \ufffd]0;(note)"', "{1-3} or {1-3} (10)")


def test_a_panel_is_converted_kept_sent_and_put_in_a_scene(shell):
    shell.ok("add-device --name brick", written(CSV))
    shell.ok("convert", written(PANEL, "Warm.toml"), "Warm.syx")
    shell.ok("convert Warm.syx again.toml")
    assert "cutoff = 90" in Path("again.toml").read_text() and "tune" not in Path("again.toml").read_text()
    shell.ok("library add Warm.syx")
    assert "Warm" in shell.ok("library search kind:panel").out
    assert recalled(shell, "brick", "library:Warm") == ["B0 4A 5A", "B0 46 7F"]
    assert shell.ok("push library:Warm --channel 2").sent == [b"\xb1\x4a\x5a", b"\xb1\x46\x7f"]
    refused = shell.run("send Warm.syx --port gm2")
    assert "patchdesk push" in refused.err and not refused.sent


def test_a_panel_outlives_new_rows_and_never_sends_a_reserved_controller(shell):
    shell.ok("add-device --name brick", written(CSV))
    path = Folders.of_user().devices / "brick.toml"
    shell.ok("library add", written(PANEL, "Warm.toml"))
    row = '{ cc = 121, id = "reset", name = "Reset", range = [0, 127] },'
    path.write_text(path.read_text().replace("panel = [", f"panel = [{row}"))
    assert recalled(shell, "brick", "library:Warm") == ["B0 4A 5A", "B0 46 7F"]
    written(PANEL.replace("[patch.filter]", "reset = 0\n[patch.filter]"), "reset.toml")
    assert shell.ok("push reset.toml").sent == [b"\xb0\x4a\x5a", b"\xb0\x46\x7f"]


def test_a_template_has_the_channel_after_any_digit(shell):
    shell.ok("add-device --name brick", written(CSV))
    path = Folders.of_user().devices / "brick.toml"
    path.write_text(path.read_text().replace("cc = 74", 'message = "F0 43 1n 01 1B vv F7"'))
    assert dry(shell, "brick filter.cutoff=5 --channel 12") == ["F0 43 1B 01 1B 05 F7"]
