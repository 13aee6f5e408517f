"""Finds device files, and reads each only when it is first needed."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from patchdesk.bundle import bundled
from patchdesk.errors import FileError, InputError
from patchdesk.model.device import Device
from patchdesk.model.device_file.reader import device_files, read_device
from patchdesk.model.headers import LONGEST_HEADER, bundled_headers, fits
from patchdesk.tomlfile import Table
from patchdesk.words import hex_bytes, listed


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

    def _ids_for(self, start: bytes) -> list[str]:
        headers, digits = bundled_headers(), hex_bytes(start)
        changed = {*self._own, *(self._overrides or ())}
        return [id for id in self._paths if id in changed or id not in headers or fits(headers[id], digits)]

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
        """Returns the devices sorted by their `position`, and then by ID."""
        return sorted(self, key=lambda device: (device.position is None, device.position, device.id))

    @property
    def _choices(self) -> str:
        return listed(self._paths, "or", most=40)

    def _id(self, typed: str) -> str:
        """Returns the ID for a typed name: `SH-01` is `sh01`."""
        return typed.lower() if typed.lower() in self._paths else typed.lower().replace("-", "")
