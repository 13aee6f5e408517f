"""Finds device files, and reads each only when it is first needed."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from patchdesk.bundle import bundled
from patchdesk.errors import FileError, InputError
from patchdesk.model.device import Device
from patchdesk.model.device_file.reader import device_files, read_device
from patchdesk.model.headers import LONGEST_HEADER, Row, bundled_rows, fits
from patchdesk.tomlfile import Table
from patchdesk.words import hex_bytes


class Catalogue:
    """The bundled devices and the user's own, which win over bundled ones of the same name."""

    def __init__(self, own_folder: Path | None = None, overrides: Table | None = None) -> None:
        self._own = device_files(own_folder) if own_folder else {}
        self._paths = device_files(bundled("devices")) | self._own
        self._fitting = lru_cache(1024)(self._ids_for)
        self._overrides = overrides
        self._devices: dict[str, Device] = {}
        self.problems: dict[str, str] = {}
        """Why a device file could not be read, by device."""
        if overrides:
            for id in overrides:
                if id not in self._paths:
                    error = overrides.error(f"there is no device '{id}'. Choose {self._choices}.", id)
                    self.problems[id] = str(error)

    @property
    def ids(self) -> list[str]:
        return list(self._paths)

    def add_own(self, id: str, path: Path) -> Device:
        """Takes in a device file that the user's folder has gained, and returns the device."""
        self._own, self._paths = self._own | {id: path}, self._paths | {id: path}
        self._fitting.cache_clear()
        self.problems.pop(id, None)
        return self[id]

    def __contains__(self, typed: str) -> bool:
        return self._id(typed) in self._paths

    def __getitem__(self, typed: str) -> Device:
        id = self._id(typed)
        if id not in self._paths:
            raise InputError(f"There is no device '{typed}'. Choose {self._choices}.")
        if id not in self._devices:
            over = self._overrides.table(id) if self._overrides and id in self._overrides else None
            self._devices.setdefault(id, read_device(id, self._paths[id], over))
        return self._devices[id]

    def __iter__(self) -> Iterator[Device]:
        """Yields every device that can be read, starting with those that already were."""
        return self._readable(sorted(self._paths, key=lambda id: id not in self._devices))

    def candidates(self, message: bytes) -> Iterator[Device]:
        """Yields the devices whose SysEx this may be, the user's own first.

        The file of a bundled device is read only if its header fits, or a setting may have changed that.
        """
        ids = self._fitting(message[:LONGEST_HEADER])
        return self._readable(sorted(ids, key=lambda id: (id not in self._own, id not in self._devices)))

    def identified(self, code: bytes) -> Device | None:
        """Returns the device that gives this code in its identity reply. The user's own comes first."""
        ids = sorted(self._narrowed(lambda row: code in row.identities), key=lambda id: id not in self._own)
        return next((device for device in self._readable(ids) if code in device.identities), None)

    def with_position(self) -> list[Device]:
        """Returns the devices that a new user gets a tab for, in their order."""
        devices = self._readable(self._narrowed(lambda row: row.has_position))
        return sorted((one for one in devices if one.position is not None), key=_order)

    def changed(self) -> list[Device]:
        """Returns the devices that the user's files or settings describe. Faulty ones go to `problems`."""
        return list(self._readable(self._narrowed(lambda row: False)))

    def find(self, id: str) -> Device | None:
        """Returns the device with this ID, or None if there is none or its file is faulty."""
        return next(self._readable([self._id(id)] if id in self else []), None)

    def digest(self) -> bytes:
        """Returns a hash of the device files and of the protocols that the user has changed."""
        digest = hashlib.sha256(" ".join(self._paths).encode(errors="replace"))
        digest.update(repr([(device.id, device.protocol) for device in self.changed()]).encode())
        for folder in sorted({path.parent for path in self._paths.values()}):
            for path in sorted(folder.glob("*.[tT][oO][mM][lL]")):
                with suppress(OSError):
                    digest.update(path.read_bytes())
        return digest.digest()

    def _ids_for(self, start: bytes) -> list[str]:
        digits = hex_bytes(start)
        return self._narrowed(lambda row: fits(row.header, digits))

    def _narrowed(self, is_wanted: Callable[[Row], bool]) -> list[str]:
        """Returns the IDs whose row in the table is wanted, and those that the table cannot speak for."""
        rows, changed = bundled_rows(), {*self._own, *(self._overrides or ())}
        return [id for id in self._paths if id in changed or id not in rows or is_wanted(rows[id])]

    def _readable(self, ids: Iterable[str]) -> Iterator[Device]:
        for id in ids:
            if id not in self.problems:
                try:
                    yield self[id]
                except FileError as error:
                    self.problems[id] = str(error)

    def by_name_or_path(self, typed: str) -> Device:
        """Returns a known device, or reads one from a `.toml` file or a device's folder."""
        path = Path(typed, "device.toml") if Path(typed).is_dir() else Path(typed)
        if typed in self or path.suffix.lower() != ".toml":
            return self[typed]
        return read_device(path.resolve().parent.name if path.name == "device.toml" else path.stem, path)

    def in_order(self) -> list[Device]:
        """Returns the devices sorted by their `position`, and then by ID with the lenient ones last."""
        return sorted(self, key=_order)

    @property
    def _choices(self) -> str:
        """The user's own devices and the full editors, which are those with a folder."""
        ids = [id for id, path in self._paths.items() if id in self._own or path.name == "device.toml"]
        return f"{', '.join(ids[:40])} or another that `patchdesk devices` lists"

    def _id(self, typed: str) -> str:
        """Returns the ID for a typed name: `SH-01` is `sh01`."""
        return typed.lower() if typed.lower() in self._paths else typed.lower().replace("-", "")


def device_with_id(devices: Iterable[Device], typed: str) -> Device | None:
    """Returns the device that a file names, whatever the case and hyphens. No other file is read."""
    if isinstance(devices, Catalogue):
        return devices.find(typed)
    return next((one for one in devices if one.id in (typed.lower(), typed.lower().replace("-", ""))), None)


def device_with_identity(devices: Iterable[Device], code: bytes) -> Device | None:
    """Returns the device that gives this code in its identity reply."""
    if isinstance(devices, Catalogue):
        return devices.identified(code)
    return next((device for device in devices if code in device.identities), None)


def _order(device: Device) -> tuple[bool, int, bool, str]:
    return device.position is None, device.position or 0, device.protocol.is_lenient, device.id
