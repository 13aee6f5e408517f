"""What all instruments share: the user, the device files, and what is kept on disk."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Any

from patchdesk.desk.known_names import KnownNames
from patchdesk.desk.user import DeclinedError, User
from patchdesk.errors import FileError, PatchdeskError
from patchdesk.model.caching import threadsafe_cached_property
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.notes import set_middle_octave
from patchdesk.storage.backups import Backups
from patchdesk.storage.config_file import ConfigFile, put
from patchdesk.storage.favourites import Favourites
from patchdesk.storage.folders import Folders
from patchdesk.storage.name_cache import NameCache
from patchdesk.storage.settings import Settings, read_settings

if TYPE_CHECKING:
    from patchdesk.storage.library.library import Library

Job = Coroutine[Any, Any, object]


class Context:
    """The user, settings, device files, stores on disk and background tasks that all instruments share."""

    def __init__(self, folders: Folders, user: User, clock: Callable[[], float] = time.time) -> None:
        self.clock = clock
        """The time of day, for what is counted across runs."""
        self.folders = folders
        self.user = user
        self.settings_file = ConfigFile(folders.settings, read_settings)
        self.favourites = Favourites(folders.favourites)
        self.catalogue = Catalogue(folders.devices, self.settings.devices)
        self.backups = Backups(folders.backups)
        self.name_cache = NameCache(folders.names)
        self.names = KnownNames(self.settings_file, self.name_cache, folders.guesses)
        self.tasks: set[asyncio.Task[None]] = set()
        self._writes: set[asyncio.Task[None]] = set()
        set_middle_octave(int(self.settings.middle_c[1]))

    @property
    def settings(self) -> Settings:
        return self.settings_file.value

    @threadsafe_cached_property
    def library(self) -> "Library":
        """The library. It is imported on first use, so that the desk starts no slower for it."""
        from patchdesk.storage.library.library import Library

        return Library(self.folders, self.catalogue)

    def add_device_file(self, id: str, path: Path) -> Device:
        """Takes in a new device file. The library is opened anew, as it may hold patches of that device."""
        device = self.catalogue.add_own(id, path)
        vars(self).pop("library", None)
        return device

    async def remember(self, trail: list[str], **values: object) -> None:
        """Changes the settings. If they cannot be written, the user is told and all else goes on."""

        def write() -> None:
            with self.settings_file.editing() as document:
                for key, value in values.items():
                    put(document, [*trail, key], value)

        try:
            await asyncio.to_thread(write)
        except FileError as error:
            self.user.tell(f"That choice will not be remembered. {error}", is_error=True)

    def write_in_background(self, job: Job) -> None:
        """Starts a job that writes to the disk. Closing the desk waits for it, and does not cancel it."""
        task = self.spawn(job)
        self.tasks.discard(task)
        self._writes.add(task)
        task.add_done_callback(self._writes.discard)

    async def finish_writing(self) -> None:
        """Returns once all background writes have ended."""
        while self._writes:
            await asyncio.wait(self._writes)

    def attempt(self, action: Callable[[], object]) -> None:
        """Runs something that the user asked for, and tells them if it fails."""
        try:
            action()
        except PatchdeskError as error:
            self.user.tell(str(error), is_error=not isinstance(error, DeclinedError))
        self.user.changed()

    def spawn(self, job: Job) -> "asyncio.Task[None]":
        """Starts a job, and tells the user if it fails. Closing the desk cancels it."""

        async def run() -> None:
            try:
                await job
            except PatchdeskError as error:
                self.user.tell(str(error), is_error=not isinstance(error, DeclinedError))
            finally:
                self.user.changed()

        def finished(task: "asyncio.Task[None]") -> None:
            self.tasks.discard(task)
            job.close()  # It never started if the task was cancelled at once.
            if not task.cancelled() and (error := task.exception()):
                task.get_loop().call_exception_handler({"message": "A task failed", "exception": error})

        task = asyncio.create_task(run())
        self.tasks.add(task)
        task.add_done_callback(finished)
        return task


async def uncancellable(job: Coroutine[Any, Any, None]) -> None:
    """Runs a job that must not be left half done. A cancellation takes effect afterwards."""
    task, is_cancelled = asyncio.ensure_future(job), False
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            is_cancelled = True
    task.result()
    if is_cancelled:
        raise asyncio.CancelledError
