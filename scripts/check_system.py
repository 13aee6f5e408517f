"""Names the system packages that set-up needs and this machine lacks. Runs on any Python 3.

With --list it only prints their Debian names.
"""

import ctypes.util
import importlib.util
import shutil
import sys
import sysconfig
from pathlib import Path


def missing() -> "list[str]":
    packages = []
    if importlib.util.find_spec("ensurepip") is None:
        packages.append("python3-venv")
    # python-rtmidi has wheels for Python 3.11 and 3.12 only; pip compiles it for later ones.
    if sys.platform == "linux" and sys.version_info >= (3, 13):
        if not (shutil.which("c++") or shutil.which("g++")):
            packages.append("g++")
        if not shutil.which("pkg-config"):
            packages.append("pkg-config")
        if not Path("/usr/include/alsa/asoundlib.h").exists():
            packages.append("libasound2-dev")
        if not Path(sysconfig.get_path("include"), "Python.h").exists():
            packages.append("python3-dev")
    return packages


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("patchdesk needs Python 3.11 or later. Name one with: make PYTHON=python3.11")
    packages = " ".join(missing())
    if "--list" in sys.argv:
        print(packages)
        return
    if packages:
        sys.exit("Set-up needs system packages. On Debian or Ubuntu: sudo apt install " + packages)
    if sys.platform == "linux" and ctypes.util.find_library("asound") is None:
        print("The demo will run, but real MIDI ports need ALSA's library: sudo apt install libasound2")


if __name__ == "__main__":
    main()
