"""The installed program, as a new user meets it at 80x24."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from support.patch_files import dump
from support.terminal import output_of, terminal


def cutoff_in(path):
    return json.loads(output_of("show", path, "--json"))[0]["values"]["upper.filter.cutoff"]["raw"]


@pytest.mark.parametrize("source", ["own", "sample"])
def test_a_file_is_opened_sent_swept_watched_undone_marked_and_saved(source, request, home):
    path = Path("TB-303_06.syx")
    if source == "own":
        path.write_bytes(b"".join(dump("sh201")))
    else:
        shutil.copyfile(request.getfixturevalue("samples") / "sh201" / path, path)
    cutoff = cutoff_in(path)
    with terminal("--demo") as desk:
        desk.wait_for("SH-01", "Brass Stack")
        desk.press("o", *"TB-303")
        desk.wait_for(path.name)
        desk.press("enter")
        desk.wait_for("not sent")
        desk.press("p")
        desk.wait_for("reads back the same")
        desk.press("/", *"cutoff")
        desk.wait_for("Upper › Filter › Cutoff")
        desk.press("enter", *["left"] * 5, "m")
        desk.wait_for(f"Cutoff {cutoff - 5} ", f"Upper › Filter › Cutoff = {cutoff - 5}")
        desk.press("u")
        desk.wait_for(f"Cutoff {cutoff} ", f"Upper › Filter › Cutoff = {cutoff}")
        desk.press("f", "left")
        desk.wait_until(lambda: "★" in desk.row(f" {cutoff - 1} "))
        desk.press("s")
        desk.wait_for("Save the Patch")
        desk.press("enter")
        desk.wait_for("Saved")
        desk.press("q")
        assert desk.wait_for_exit() == 0
    assert cutoff_in(path) == cutoff - 1
    assert not list(home.iterdir()), "the demo keeps nothing"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have MIDI")
def test_the_desk_opens_with_no_midi_and_what_c_libraries_print_stays_off_it(tmp_path):
    """ALSA is given no configuration and JACK no server, so this holds on a machine that has both."""
    no_midi = {"ALSA_CONFIG_PATH": str(tmp_path / "none.conf"), "JACK_DEFAULT_SERVER": "none"}
    with terminal(**no_midi) as desk:
        desk.wait_for("Welcome", "No instrument found")
        # Whatever writes to descriptor 2 now, as those libraries do, must not reach the screen.
        Path(f"/proc/{desk.process.pid}/fd/2").write_text("ALSA lib noise\n")
        desk.resize(120, 40)
        desk.wait_until(lambda: "help" in desk.screen.display[-1])
        desk.press("q")
        assert desk.wait_for_exit() == 0
    for noise in (b"ALSA lib ", b"MidiInAlsa", b"Cannot connect to server", b"Traceback"):
        assert noise not in desk.received


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have MIDI")
def test_the_demo_from_the_welcome_leaves_the_users_folders_alone(tmp_path, home):
    def stored():
        return {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}

    with terminal(ALSA_CONFIG_PATH=str(tmp_path / "none.conf"), JACK_DEFAULT_SERVER="none") as desk:
        desk.wait_for("Welcome", "No instrument found")
        desk.press("down", "enter")
        desk.wait_for("Brass Stack", "Cutoff 58")
        before = stored()
        desk.press("down", "down", "down", "right", "f")
        desk.wait_for("1 edit", "is a favourite")
        desk.press("q")
        assert desk.wait_for_exit() == 0
    assert stored() == before and [path.name for path in before] == ["errors.log"]


def test_a_terminal_without_utf8_gets_only_ascii():
    with terminal("--demo", LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0") as desk:
        desk.wait_for("Brass Stack", "Cutoff 58")
        assert desk.received.isascii()
