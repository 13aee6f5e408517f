"""Windows gives a device another number, as in `2- SH-01`, when it returns on another USB socket."""

import asyncio

import pytest

from patchdesk.desk.connection.pool import Connections
from patchdesk.errors import PortError
from support.config import write_settings
from support.rig import rigged

TWINS = '[instruments.sh01]\nport = "SH-01"\n[instruments.b]\ndevice = "sh01"\nport = "2- SH-01"\n'


@pytest.fixture(autouse=True)
def as_on_windows(monkeypatch):
    monkeypatch.setattr(Connections, "ports_get_renumbered", True)


async def started(rig, *ports):
    for port in ports:
        rig.plug("sh01", port)
    rig.desk.add_remembered()
    for instrument in rig.desk.instruments:
        instrument.slots.want(scope="none")
    await rig.desk.start(detects=False)
    return await ports_in_use(rig)


async def ports_in_use(rig):
    await asyncio.sleep(6)
    return [one.link and one.link.connection.name for one in rig.desk.instruments]


async def test_an_instrument_is_connected_again_under_its_new_number():
    write_settings('[instruments.sh01]\nport = "2- SH-01"\n')
    async with rigged() as rig:
        assert await started(rig, "2- SH-01") == ["2- SH-01"]
        del rig.ports["2- SH-01"]
        rig.plug("sh01", "3- SH-01")
        assert await ports_in_use(rig) == ["3- SH-01"]
        assert rig.desk.instruments[0].status == "online"


async def test_a_unit_that_is_away_never_takes_the_port_of_its_twin():
    write_settings(TWINS)
    async with rigged() as rig:
        assert await started(rig, "SH-01") == ["SH-01", None]
        rig.plug("sh01", "3- SH-01")
        assert await ports_in_use(rig) == ["SH-01", "3- SH-01"]
        del rig.ports["SH-01"]
        assert await ports_in_use(rig) == [None, "3- SH-01"]


async def test_a_command_knows_of_a_twin_that_is_only_in_the_settings():
    write_settings(TWINS)
    async with rigged() as rig:
        rig.plug("sh01", "SH-01")
        with pytest.raises(PortError, match='"2- SH-01" is not there'):
            await rig.desk.reach(rig.desk.instrument("b"))


async def test_a_keyboard_and_an_instrument_share_a_port_that_has_a_new_number():
    write_settings('thru = "2- SH-01"\n[instruments.sh01]\nport = "SH-01"\n')
    async with rigged() as rig:
        assert await started(rig, "3- SH-01") == ["3- SH-01"]
        assert rig.desk.inputs.names_of(rig.desk.instruments[0].link.connection) == ["2- SH-01"]
