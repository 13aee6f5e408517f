import asyncio

import pytest

from patchdesk.errors import InputError
from support.rig import rigged


async def test_a_job_that_does_not_yield_refuses_the_next():
    async with rigged() as rig:
        instrument = rig.desk.instrument("sh01")
        instrument.jobs.run(asyncio.sleep(1))
        with pytest.raises(InputError, match="busy"):
            instrument.jobs.run(asyncio.sleep(1))


async def test_a_dropped_job_tidies_up_undisturbed_before_the_latest_begins():
    log = []

    async def job(name):
        log.append(f"{name} begins")
        try:
            await asyncio.sleep(1)
        finally:
            await asyncio.sleep(1)
            log.append(f"{name} is tidy")

    async with rigged() as rig:
        instrument = rig.desk.instrument("sh01")
        for name in "abc":
            instrument.jobs.run(job(name), yields=True)
            await asyncio.sleep(0.1)
        await rig.settle()
    assert log == ["a begins", "a is tidy", "c begins", "c is tidy"]
