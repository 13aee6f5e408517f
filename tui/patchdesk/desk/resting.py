"""Jobs that wait until a knob or a key has come to rest."""

import asyncio
from collections.abc import Callable, Hashable

from patchdesk.desk.buffer import Buffer
from patchdesk.desk.studio import Context, Job


def debounce(context: Context, buffer: Buffer, key: Hashable, rest: float, job: Callable[[], Job]) -> None:
    """Runs the job once this has not been called with the key for `rest` seconds."""

    async def wait() -> None:
        await asyncio.sleep(rest)
        del buffer.resting[key]
        await job()

    if key in buffer.resting:
        buffer.resting[key].cancel()
    buffer.resting[key] = context.spawn(wait())
