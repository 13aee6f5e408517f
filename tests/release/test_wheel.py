"""A wheel, installed far from the checkout with only the dependencies that it declares."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support.terminal import environment, terminal

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.wheel


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    pip = [folder / "bin" / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    subprocess.run([*pip, "install", "-c", ROOT / "requirements-dev.txt", *folder.glob("*.whl")], check=True)
    return folder


def test_it_has_every_device_and_theme(prefix):
    (package,) = prefix.glob("lib/*/site-packages/patchdesk")
    for folder in ("devices", "themes"):
        wanted = {path.relative_to(ROOT) for path in (ROOT / folder).rglob("*.toml")}
        assert {path.relative_to(package) for path in (package / folder).rglob("*.toml")} == wanted
    listed = subprocess.check_output([prefix / "bin" / "patchdesk", "devices", "--json"], env=environment())
    files = {Path(device["file"]) for device in json.loads(listed)}
    assert files == {*package.glob("devices/*/device.toml"), *package.glob("devices/*.toml")}


def test_its_demo_opens_every_instrument_and_offers_the_themes(prefix, monkeypatch):
    monkeypatch.chdir(prefix)
    with terminal("--demo", program=prefix / "bin" / "patchdesk") as desk:
        for number, name in enumerate(("SH-01", "SH-201", "KROME", "V-Piano", "GT-5"), 1):
            desk.press(str(number))
            desk.wait_for(f"{name} ●")
        desk.press("T")
        desk.wait_for("high-contrast", "16-colour")
        desk.press("ctrl+q")
        assert desk.wait_for_exit() == 0
