import subprocess
import sys

PROGRAM = """
import os, pathlib, sys
from patchdesk.midi.native_errors import divert_native_errors, discard_native_errors
with divert_native_errors(pathlib.Path(sys.argv[1])):
    with discard_native_errors():
        os.write(2, b"expected ")
        print("screen", file=sys.__stderr__, flush=True)
    os.write(2, b"noise")
    print("python", file=sys.stderr)
os.write(2, b"after\\n")
print("last", file=sys.stderr)
"""


def terminal_output(log):
    return subprocess.run([sys.executable, "-c", PROGRAM, log], capture_output=True, text=True).stderr.split()


def test_c_noise_goes_to_the_log_while_python_keeps_the_terminal(tmp_path):
    log = tmp_path / "new" / "native.log"
    assert terminal_output(log) == ["screen", "python", "after", "last"]
    assert log.read_text() == "noise"


def test_a_log_that_cannot_be_written_still_keeps_the_terminal_clean(tmp_path):
    assert terminal_output(tmp_path) == ["screen", "python", "after", "last"]
