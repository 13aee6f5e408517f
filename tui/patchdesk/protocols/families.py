"""Finds the protocol family of a device, and the device of a message."""

from collections.abc import Iterable
from functools import cache

from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.protocols.events import Decoded
from patchdesk.protocols.family import Family
from patchdesk.protocols.panel import PANEL, PanelFamily, panel_owner
from patchdesk.protocols.roland.typed_checksums import with_checksums as with_checksums

_UNIVERSAL = (b"\xf0\x7e", b"\xf0\x7f")


@cache
def family_of(device: Device) -> Family:
    """Returns the device's family, which is imported when the first such device needs it."""
    if device.protocol.family == "controls":
        return PanelFamily(device)
    if device.protocol.family == "sysex":
        from patchdesk.protocols.sysex.family import SysexFamily

        return SysexFamily(device)
    if device.protocol.family == "korg":
        from patchdesk.protocols.korg.family import KorgFamily

        return KorgFamily(device)
    from patchdesk.protocols.roland.family import RolandFamily

    return RolandFamily(device)


def recognise(message: bytes, devices: Iterable[Device]) -> tuple[Device, Decoded] | None:
    """Returns the first device whose own SysEx this is, and what the message means to it."""
    if message.startswith(PANEL) and isinstance(devices, Catalogue):
        id = panel_owner(message)
        devices = [devices[id]] if id in devices else []
    if message.startswith(b"\xf0") and not message.startswith(_UNIVERSAL):
        for device in devices.candidates(message) if isinstance(devices, Catalogue) else devices:
            if decoded := family_of(device).decode(message):
                return device, decoded
    return None
