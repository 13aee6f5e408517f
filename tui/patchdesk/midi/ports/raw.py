"""Ports on raw MIDI devices, and on anything else in the file system that is a stream of bytes."""

import errno
import os
import re
import select
import stat
import struct
import sys
from pathlib import Path

from patchdesk.errors import PortError
from patchdesk.midi.ports.stream import StreamPort

DEVICES = Path("/dev/snd")
JOIN_AUDIO_GROUP = "Join the audio group (sudo usermod -aG audio $USER), then log in again."

_NO_DEVICE = "there is no such device. Is it plugged in? `patchdesk ports` lists what there is."
_CAUSES = {
    errno.ENOENT: _NO_DEVICE,
    errno.ENODEV: _NO_DEVICE,
    errno.EACCES: f"permission denied. {JOIN_AUDIO_GROUP}",
    **dict.fromkeys(
        (errno.EBUSY, errno.EAGAIN),
        "another program is using it, directly or through the ALSA sequencer. Close that program.",
    ),
}
# SNDRV_RAWMIDI_IOCTL_INFO, and its struct snd_rawmidi_info: device, subdevice, stream, and more.
_ALSA_INFO_REQUEST = 0x810C5701
_ALSA_INFO = struct.Struct("IIi256x")
_ALSA_MAJOR = 116


class RawPort(StreamPort):
    """A `Port` on a character device or a named pipe."""

    def __init__(self, path: str, *, listen_only: bool = False) -> None:
        name = f"raw:{path}"
        try:
            descriptor = _open(Path(path).expanduser(), listen_only)
        except OSError as error:
            cause = _CAUSES.get(error.errno or 0, f"{error.strerror}. Check the path.")
            raise PortError(f"Cannot open {name}: {cause}") from error
        super().__init__(name, descriptor, "Is it plugged in and switched on?")

    def _receive(self, most: int) -> bytes:
        return os.read(self._descriptor, most)

    def _transmit(self, data: bytearray) -> int:
        return os.write(self._descriptor, data)

    def _release(self) -> None:
        os.close(self._descriptor)


def raw_names() -> list[str]:
    """Returns the port names of this machine's raw MIDI devices."""
    try:
        paths = [str(path) for path in DEVICES.glob("midiC*D*")]
    except OSError:
        return []
    return [f"raw:{path}" for path in sorted(paths, key=lambda path: (len(path), path))]


def device_behind(sequencer_port: str) -> str | None:
    """Returns the raw device on the same cable as an ALSA port, such as `UM-ONE:UM-ONE MIDI 1 20:0`."""
    address = re.search(r" (\d+):(\d+)$", sequencer_port)
    # A virtual card's raw device is the far end of its sequencer port, not another way to the same place.
    if not address or sequencer_port.startswith("Virtual Raw MIDI"):
        return None
    # The kernel gives each card four clients, from 16 to 127, and each device 32 ports.
    client, port = map(int, address.groups())
    card, client_of_card = divmod(client - 16, 4)
    device, cable = divmod(port, 32)
    path = DEVICES / f"midiC{card}D{device}"
    # A device's path reaches only its first cable.
    return f"raw:{path}" if 16 <= client < 128 and not (client_of_card or cable) and path.exists() else None


def _open(path: Path, listen_only: bool) -> int:
    if sys.platform == "win32":
        raise PortError("Windows has no raw MIDI devices. Choose a port from `patchdesk ports`.")
    import termios
    import tty

    mode = path.stat().st_mode
    if not (stat.S_ISCHR(mode) or stat.S_ISFIFO(mode)):
        raise PortError(
            f"{path} is not a MIDI device, and was left as it is. Raw devices look like /dev/snd/midiC1D0."
        )
    # A pipe opened only for reading ends whenever it has no writer.
    access = os.O_RDONLY if listen_only and stat.S_ISCHR(mode) else os.O_RDWR
    descriptor = os.open(path, access | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        if os.isatty(descriptor):
            tty.setraw(descriptor, termios.TCSANOW)
        elif _got_another_cable(descriptor):
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        # ALSA discards input until the first read or poll, and a quick reply would lose its start.
        select.select([descriptor], [], [], 0)
    except (OSError, termios.error) as error:
        os.close(descriptor)
        raise OSError(*error.args) from error
    return descriptor


def _got_another_cable(descriptor: int) -> bool:
    """Returns whether ALSA opened a later cable of the interface, which is another instrument's.

    It does so silently when the first cable is busy.
    """
    import fcntl

    if sys.platform != "linux" or os.major(os.fstat(descriptor).st_rdev) != _ALSA_MAJOR:
        return False
    for stream in (0, 1):
        try:
            info = fcntl.ioctl(descriptor, _ALSA_INFO_REQUEST, _ALSA_INFO.pack(0, 0, stream))
        except OSError:
            continue
        if _ALSA_INFO.unpack(info)[1]:
            return True
    return False
