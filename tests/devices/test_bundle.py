"""The bundled instruments that have no editor: what they are asked, and that they cost nothing until used."""

from pathlib import Path

import pytest

from patchdesk.model import catalogue
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device_file.check import find_faults
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from support.commands import shell  # noqa: F401
from support.patch_files import DEVICES, dump
from support.rig import rigged

SMALL = [device.id for device in DEVICES.in_order() if device.path.name != "device.toml"]
FIVE = {"sh01", "sh201", "krome", "gp7", "gt5"}


@pytest.fixture
def files_read(monkeypatch):
    read, real = set(), catalogue.read_device
    monkeypatch.setattr(catalogue, "read_device", lambda id, *rest: read.add(id) or real(id, *rest))
    for module in ("rig", "commands"):
        monkeypatch.setattr(f"support.{module}.CATALOGUE", Catalogue())
    return read


@pytest.mark.parametrize("id", SMALL)
def test_a_file_has_no_fault_and_gives_no_tab(id):
    assert not list(find_faults(DEVICES[id])) and DEVICES[id].position is None
    assert DEVICES[id].protocol.is_lenient


# Worked out from the sources that the device files name, for the second device ID or channel.
@pytest.mark.parametrize(
    ("id", "slot", "request_bytes"),
    [
        ("prophet08", "B3", "F0 01 23 05 01 02 F7"),
        ("evolver", None, "F0 01 20 01 06 F7"),
        ("ob6", "205", "F0 01 2E 05 02 05 F7"),
        ("teo5", "B15", "F0 10 5A 05 0B 0F F7"),
        ("deepmind12", "H1", "F0 00 20 32 20 01 01 07 00 F7"),
        ("pro800", "399", "F0 00 20 32 00 01 24 00 77 0F 03 F7"),
        ("miniloguexd", "500", "F0 42 31 00 01 51 1C 73 03 F7"),
        ("m1", "C10", "F0 42 31 19 1C 01 F7"),
        ("fs1r", "performance:3", "F0 43 21 5E 11 00 02 F7"),
        ("blofeld", None, "F0 3E 13 01 00 7F 00 F7"),
        ("ultranova", "A35", "F0 00 20 29 03 01 7F 41 00 00 00 01 23 F7"),
        ("morpheus", "rom:1", "F0 18 0C 01 00 01 01 F7"),
        ("digitone", "6", "F0 00 20 3C 0D 00 63 01 01 05 00 00 00 05 F7"),
        ("voyager", "128", "F0 04 01 01 06 7F F7"),
    ],
)
def test_requests_are_as_their_sources_have_them(id, slot, request_bytes):
    device = DEVICES[id]
    slot = slot and device.slot(slot)
    kind = device.kinds[slot.bank.kind] if slot else device.main_kind
    (request,) = family_of(device).read_requests(kind, slot, kind.blocks, Unit(1, 1))
    assert request.message == bytes.fromhex(request_bytes)


async def test_a_new_user_gets_five_tabs_and_no_other_file_is_read(files_read):
    async with rigged() as rig:
        rig.desk.add_remembered()
        assert {one.key for one in rig.desk.instruments} == files_read == FIVE


def test_an_identity_reads_only_its_own_file(files_read):
    assert Catalogue().identified(bytes.fromhex("42 51 01 00 00")).id == "miniloguexd"
    assert files_read == {"miniloguexd"}


def test_show_and_the_library_read_only_the_file_that_they_need(files_read, shell):  # noqa: F811
    Path("one.syx").write_bytes(b"".join(dump("blofeld")))
    for line in ("show one.syx", "convert one.syx one.toml", "show one.toml", "library add one.syx"):
        shell.ok(line)
    (item,) = shell.ok("library search device:blofeld --json").json
    shell.ok(f"show library:{item['id']}")
    assert files_read == {"blofeld"}
