"""Whether an instrument is connected, and how."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from patchdesk.errors import InputError, PortError
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Family, Unit
from patchdesk.storage.settings import InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link

Status = Literal["offline", "connecting", "online", "silent"]
"""A silent instrument's port is open, but it does not answer."""


class LinkState:
    """An instrument's connection settings, its status, and its link while there is one."""

    def __init__(self, device: Device, settings: InstrumentSettings) -> None:
        self.device = device
        self.settings = settings
        self.link: Link | None = None
        self.status: Status = "offline"
        self.is_interactive = False
        """Whether it is kept connected and its panel is followed, as in the desk and not for one command."""
        self.is_bank_map_sure = False

    @property
    def family(self) -> Family:
        return family_of(self.device)

    @property
    def name(self) -> str:
        return self.settings.name or self.device.short

    @property
    def playing_kind(self) -> Kind | None:
        """The kind whose edit buffer is heard. On an instrument with modes, that depends on the mode."""
        link = self.link
        if link and link.unit.mode is not None:
            return self.family.kind_in(link.unit.mode)
        return self.device.main_kind

    @property
    def initial_unit(self) -> Unit:
        """The device ID and channel by the settings, before the instrument has said anything."""
        wanted = self.settings.device_id
        if wanted is None and self.family.id_is_channel and not self.device.identities:
            wanted = self.settings.channel
        device_id = self.device.protocol.factory_id if wanted is None else wanted - 1
        channel = device_id & 0x0F if self.family.id_is_channel else (self.settings.channel or 1) - 1
        return Unit(device_id, channel)

    def is_in_reach(self, kind: Kind) -> bool:
        """Whether the kind can be read and replaced now. With modes, only one edit buffer can."""
        return not (self.family.modes_of(kind) and kind.has_buffer) or kind is self.playing_kind

    def linked(self) -> "Link":
        """Returns the link, or raises PortError."""
        if link := self.link:
            return link
        raise PortError(f"The {self.name} is not connected.")

    def entry(self, patch: Patch, slot: Slot | None = None) -> Entry:
        """Returns the patch as it goes into a file, with this unit's device ID."""
        link = self.link
        return Entry(self.device, patch, slot, link.unit.device_id if link else None)

    def check_device_id(self) -> None:
        """Raises InputError if the settings have a device ID that this model cannot have."""
        ids, wanted = self.device.protocol.device_ids, self.settings.device_id
        if wanted is not None and wanted - 1 not in ids:
            raise InputError(f"The {self.name}'s device ID is {ids[0] + 1} to {ids[-1] + 1}, not {wanted}.")

    def configure(self, **settings: Any) -> None:
        """Changes these settings for this run."""
        self.settings = replace(self.settings, **settings)

    def confirm_bank_map(self, bank_map: int) -> None:
        """Notes the bank numbers that the instrument was seen to go by."""
        self.configure(bank_map=bank_map)
        self.is_bank_map_sure = True

    def make_interactive(self) -> None:
        self.is_interactive = True

    def set_status(self, status: Status) -> None:
        self.status = status

    def open(self, link: "Link") -> None:
        self.link = link

    def close(self) -> None:
        self.link, self.status = None, "offline"
