"""The self-test on an instrument that the desk follows, and that has edits."""

import asyncio

import pytest

from patchdesk.desk.edit.edits import set_value
from patchdesk.desk.selftest.report import Report
from patchdesk.desk.selftest.run import run_checks
from support.rig import rigged


@pytest.mark.parametrize(
    ("device", "id"), [("sh201", "upper.filter.cutoff"), ("krome", "osc1.filter_a.cutoff.frequency")]
)
@pytest.mark.parametrize("cancelled_after", [None, 12, 45])
async def test_the_desk_keeps_its_edits_and_sends_those_made_meanwhile(device, id, cancelled_after):
    async with rigged() as rig:
        instrument = await rig.connected(device)
        parameter, simulator = instrument.device.parameter(id), rig.simulators[device]
        buffer, report = instrument.buffer(parameter.kind), Report(instrument)
        set_value(instrument, [parameter], 11)
        await rig.settle()
        expected = buffer.patch.with_value(parameter, 12)
        instrument.jobs.run(run_checks(report))
        await asyncio.sleep(8)
        set_value(instrument, [parameter], 12)
        if cancelled_after:
            await asyncio.sleep(cancelled_after - 8)
            await instrument.jobs.stop()
        await rig.settle()
        assert simulator.patch(buffer.kind).data == buffer.patch.data == expected.data
        assert buffer.sound.edits == [parameter] and not rig.user.errors
        assert cancelled_after or report.is_agreed
