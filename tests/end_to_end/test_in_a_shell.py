"""Pipes, locales, nohup and completion."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.ports import eventually
from support.terminal import PROGRAM, command, environment, output_of, terminal


def in_shell(line):
    script = line.replace("patchdesk", '"$0"')
    return subprocess.run(["sh", "-c", script, PROGRAM], capture_output=True, text=True, env=environment())


@pytest.mark.parametrize("line", ["params gp7", "monitor --file long.txt"])
def test_a_closed_pipe_ends_a_command_quietly(line):
    Path("long.txt").write_text("90 3C 40\n" * 5000)
    result = in_shell(f"patchdesk {line} | head -n 1")
    assert (result.stdout.count("\n"), result.stderr) == (1, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_a_failure_in_one_line():
    result = in_shell("patchdesk params sh201 reverb > /dev/full")
    assert (result.returncode, result.stderr) == (1, "Cannot write the results: No space left on device.\n")


def test_a_locale_without_utf8_gets_the_nearest_characters():
    assert "Tone 1 > Filter > Cutoff" in output_of("params", "sh01", "tone1.filter", PYTHONIOENCODING="ascii")


def test_under_nohup_a_transfer_outlives_the_connection(synth):
    words = ["nohup", PROGRAM, "pull", "sh01", "-o", "it.syx", "--port", synth.port]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, env=environment()) as pull:
        eventually(lambda: synth.heard, 40)
        pull.send_signal(signal.SIGHUP)
    assert (pull.returncode, Path("it.syx").stat().st_size) == (0, 2008)


def test_plain_commands_do_not_import_textual_and_the_desk_imports_no_other_command():
    def imported(*words):
        return {line.split("|")[-1].strip() for line in command(*words, **profiled).stderr.splitlines()}

    profiled = {"PYTHONPROFILEIMPORTTIME": "1"}
    for words in (["--help"], ["params", "sh01"]):
        assert {"click", "textual"} & imported(*words) == {"click"}
    script = "import sys, patchdesk.cli.main, patchdesk.cli.screen; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"patchdesk.cli.patches", "patchdesk.cli.values", "patchdesk.cli.library"} & set(modules)


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="click needs bash 4.4")
def test_bash_completes_commands_devices_ids_and_files():
    Path("mine.syx").touch()
    path = f"{Path(PROGRAM).parent}{os.pathsep}{os.environ['PATH']}"
    with terminal("--norc", program="bash", size=(200, 24), PATH=path, PS1="$ ") as bash:
        bash.type('eval "$(_PATCHDESK_COMPLETE=bash_source patchdesk)"\r')
        bash.type("patchdesk se\tt kro\tcombi.timbre16.vol\t")
        bash.wait_for("patchdesk set krome combi.timbre16.volume")
        bash.type("\x15patchdesk edit sh01 --goto tone1.filter.cu\t")
        bash.wait_for("--goto tone1.filter.cutoff")
        bash.type("\x15patchdesk edit mine\t")
        bash.wait_for("edit mine.syx")
        bash.type("\x15exit\r")
        bash.wait_for_exit()


def test_ids_are_offered_one_level_at_a_time():
    words = {"COMP_WORDS": "patchdesk get sh01 ton", "COMP_CWORD": "3"}
    offers = output_of(_PATCHDESK_COMPLETE="bash_complete", **words).split()
    assert offers == ["plain,tone1.", "plain,tone2.", "plain,tone3."]


def test_connecting_and_decoding_are_not_imported_for_the_first_frame():
    script = "import sys, patchdesk.cli.screen, patchdesk.ui.running; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    later = ["desk.connection.link", "protocols.translator", "formats.opening", "ui.widgets.monitor_log"]
    assert "patchdesk.ui.app" in modules
    assert not modules & {"mido", "tomlkit", "rtmidi", *(f"patchdesk.{name}" for name in later)}
