"""Sets a command up with a desk, and runs it until it ends or is interrupted."""

import asyncio
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from patchdesk.cli.options import Route
from patchdesk.cli.terminal import TerminalUser
from patchdesk.desk.context import Context
from patchdesk.desk.desk import Desk
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.user import User
from patchdesk.errors import FileError, InputError, PatchdeskError
from patchdesk.model.device import Device
from patchdesk.storage.folders import Folders
from patchdesk.words import listed

T = TypeVar("T")


class InterruptError(PatchdeskError):
    """The command was stopped by Ctrl+C or another signal."""


def new_desk(user: User, *, is_monitored: bool = True) -> Desk:
    """Returns a desk on the user's folders, even if the settings are broken."""
    return Desk(Context(Folders.of_user(), user), is_monitored=is_monitored)


def open_desk(
    *, agrees: bool = False, is_monitored: bool = False, terminal: TerminalUser | None = None
) -> Desk:
    """Returns a desk for a command. `agrees` answers yes to every question.

    Raises FileError if the settings are broken, since they say where and how to send.
    """
    terminal = terminal or TerminalUser(agrees=agrees)
    desk = new_desk(terminal, is_monitored=is_monitored)
    if problem := desk.context.settings_file.problem:
        raise FileError(problem)
    terminal.follow(desk)
    return desk


def unit_for(desk: Desk, device: Device, unit: str | None, route: Route) -> Instrument:
    """Returns the instrument that a file goes to. Of two of one model, the user must name one."""
    remembered = desk.context.settings.instruments
    units = [key for key, settings in remembered.items() if settings.device == device.id]
    if len(units) > 1 and not unit:
        on_port = [key for key in units if remembered[key].port == route.port]
        if len(on_port) != 1:
            raise InputError(f"There is more than one {device.short}. Add --to {listed(units, 'or')}.")
        unit = on_port[0]
    instrument = desk.instrument(unit or device)
    if instrument.device is not device:
        raise InputError(f"This is for the {device.short}, and {unit} is a {instrument.device.short}.")
    return route.apply(instrument)


def run(desk: Desk, job: Callable[[], Awaitable[T]], instrument: Instrument | None = None) -> T:
    """Connects `instrument`, runs `job`, closes the desk, and returns the job's result.

    Whatever happens, the last bytes are sent before this returns.
    """

    async def connected() -> T:
        if instrument is None:
            return await job()
        assumed = (await desk.reach(instrument)).unit.device_id
        result = await job()
        # The job is done, and a late Ctrl+C must not report otherwise.
        with suppress(asyncio.CancelledError):
            await _save_learnt_id(instrument, assumed)
        return result

    async def main() -> T:
        task = asyncio.ensure_future(connected())
        _cancel_on_signals(task)
        try:
            return await task
        except asyncio.CancelledError:
            raise InterruptError("Interrupted.") from None
        finally:
            desk.context.user.changed()
            await desk.close()

    return asyncio.run(main())


def _cancel_on_signals(task: asyncio.Future[T]) -> None:
    loop = asyncio.get_running_loop()
    if sys.platform == "win32":
        # asyncio's own handler would answer a second Ctrl+C by leaving the loop, with no report.
        before = signal.signal(signal.SIGINT, lambda *_: loop.call_soon_threadsafe(task.cancel))
        task.add_done_callback(lambda _: signal.signal(signal.SIGINT, before))
    else:
        loop.add_signal_handler(signal.SIGINT, task.cancel)
        loop.add_signal_handler(signal.SIGTERM, task.cancel)
        is_under_nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
        if not is_under_nohup:
            loop.add_signal_handler(signal.SIGHUP, task.cancel)


async def _save_learnt_id(instrument: Instrument, assumed: int) -> None:
    """Saves the device ID that the instrument's dumps have shown, if it is not the one assumed.

    An instrument that cannot be asked shows its ID only in its dumps, and ignores every other ID.
    """
    if instrument.device.identities or not instrument.link or instrument.link.unit.device_id == assumed:
        return
    learnt = instrument.link.unit.device_id + 1
    await instrument.context.remember(["instruments", instrument.key], device_id=learnt)
    instrument.user.tell(f"The {instrument.name} has device ID {learnt}, which is used from now on.")
