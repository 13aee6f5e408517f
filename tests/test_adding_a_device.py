"""Runs docs/adding-a-device.md and docs/adding-a-synth.md from top to bottom."""

import re
import shlex
from pathlib import Path

import pytest

from patchdesk.model.catalogue import Catalogue
from patchdesk.simulators.panel import simulate
from patchdesk.storage.folders import Folders
from support.commands import shell as shell
from support.config import write_settings
from support.instruments import SH01
from support.screen_work import go_to, quiet_screen, said

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "adding-a-device.md").read_text()
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
BLOCKS = BLOCK.findall(PAGE)
COMMAND = re.compile(r"^\$ patchdesk (.*)\n((?:[^$].*\n)*)", re.M)
EDITS = [shlex.split(line) for line, _ in COMMAND.findall(PAGE) if line.startswith("edit ")]
CUTOFF = "tone1.filter.cutoff"


def save(toml):
    """Its first line names its file."""
    name = re.match(r"# (\w+\.toml)", toml)[1]
    path = Folders.of_user().settings if name == "settings.toml" else Folders.of_user().devices / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(toml)
    return path


def wren_dump(number, name):
    """Built from the MIDI implementation in adding-a-synth.md, and not from its device file."""
    data = name.ljust(8) + bytes([number, 90]) + bytes(22)
    return bytes([0xF0, 0x7D, 0x20, 0x02, number, *data, sum(data) % 128, 0xF7])


@pytest.fixture
def files():
    return {path.name: path for path in [save(text) for language, text in BLOCKS if language == "toml"]}


@pytest.mark.parametrize("name", ["adding-a-device.md", "adding-a-synth.md"])
def test_each_command_works_with_the_files_so_far_and_prints_what_the_page_shows(shell, name):
    page, ran = (DOCS / name).read_text(), 0
    Path("bank.syx").write_bytes(wren_dump(0, b"Brass") + wren_dump(1, b"Strings"))
    for language, text in BLOCK.findall(page):
        if language == "toml":
            save(text)
        for line, output in COMMAND.findall(text):
            if not line.startswith("edit "):
                printed = shell.ok(line).out
                assert not output or printed == output
                ran += 1
    assert ran + page.count("$ patchdesk edit ") == page.count("$ patchdesk")


@pytest.mark.parametrize("words", EDITS, ids=lambda words: words[1])
async def test_the_desk_opens_on_each_example_and_edits_it(files, words):
    _, device, _, id, _, port = words
    async with quiet_screen(device, port=port) as screen:
        await go_to(screen, id)
        await screen.press("enter")
        await screen.type("33")
        await screen.press("right", "space")
        simulator = screen.app.instrument.link.connection.simulator
        assert simulator.setting(id) == 34 and simulator.notes == {60}
        assert "Cutoff 34" in screen.row("Cutoff") and not screen.app.user.log.failures


async def test_the_small_roland_can_be_mutated_with_its_level_kept(files):
    async with quiet_screen("pocket") as screen:
        await screen.press("*")
        await screen.type("100")
        assert (
            said(screen).startswith("Mutated")
            and screen.rig.simulators["pocket"].setting("common.level") == 100
        )


def test_the_small_roland_is_detected(shell, files):
    shell.plug("pocket", "Some Port", simulator=simulate(Catalogue(Folders.of_user().devices)["pocket"]))
    assert shell.ok("get pocket osc.wave").out == "osc.wave = SAW\n"


def test_a_slip_is_reported_with_its_line(shell, files):
    path = files["pocket.toml"]
    lines = path.read_text().replace("shown = [-24, 24]", "shwon = [-24, 24]").split("\n")
    path.write_text("\n".join(lines))
    number = next(number for number, line in enumerate(lines, 1) if "shwon" in line)
    result = shell.run("check pocket")
    assert result.status == 1 and re.search(rf"pocket.toml\D+{number}\b.*shwon", result.out + result.err)


def two_units(plug, second_port):
    first, second = simulate(SH01), simulate(SH01)
    second.device_id = 17
    second.put(second.patch(SH01.kinds["system"]).with_value(SH01.parameter("system.midi.channel"), 1))
    plug("sh01", "UM-ONE", simulator=first)
    plug("sh01", second_port, simulator=second)
    return first, second


def test_commands_tell_two_units_of_one_model_apart(shell, files):
    first, second = two_units(shell.plug, "MIDISPORT")
    shell.ok(f"set second {CUTOFF}=5")
    assert (first.setting(CUTOFF), second.setting(CUTOFF)) == (58, 5)
    shell.ok("pull second -o lower.syx")
    shell.ok("push lower.syx --yes --to sh01")
    assert first.setting(CUTOFF) == 5
    shell.ok("scene both sh01=A-2 second=A-3")
    shell.ok("scene both")
    assert [str(unit.slot_of(SH01.main_kind)) for unit in (first, second)] == ["A-2", "A-3"]


async def test_the_desk_gives_each_of_two_units_its_own_tab_edits_and_channel(files):
    async with quiet_screen() as screen:
        first, second = two_units(screen.rig.plug, "MIDISPORT")
        await screen.wait(3)
        assert "1 Upper GAIA ● 2 Lower GAIA ●" in screen.row("Upper GAIA")
        await screen.press("2")
        await go_to(screen, CUTOFF)
        await screen.press("right", "space")
        assert (first.setting(CUTOFF), second.setting(CUTOFF)) == (58, 59)
        assert (first.notes, second.notes) == (set(), {60})
        await screen.press("Y", "enter", "1")
        await go_to(screen, CUTOFF)
        await screen.press("P")
        await screen.settle()
        assert first.setting(CUTOFF) == 59


def test_the_bundled_general_midi_2_device_is_set_by_command(shell):
    shell.ok("check gm2")
    assert shell.ok("set gm2 part3.volume=90 --dry-run").out == "B2 07 5A\n"
    assert shell.ok("set gm2 part2.sound=Violin --port sim").sent[-1] == bytes([0xC1, 40])


async def test_the_bundled_general_midi_2_device_opens_as_a_mixer():
    write_settings('[instruments.gm2]\nport = "sim"')
    async with quiet_screen() as screen:
        await go_to(screen, "part3.volume")
        await screen.press("enter")
        await screen.type("90")
        assert "90" in screen.row("Part 3") and screen.rig.sent() == [b"\xb2\x07\x5a"]
