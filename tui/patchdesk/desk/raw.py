"""Sends messages that the user gives byte by byte, and tests a cable with them."""

import asyncio
import random
from collections.abc import Sequence

from patchdesk.desk.assignments import assignments, dry_run
from patchdesk.desk.connections import Connection
from patchdesk.desk.delivery import reread_at_rest
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import playing_kind
from patchdesk.desk.safekeeping import keep
from patchdesk.desk.studio import Studio
from patchdesk.errors import PatchdeskError, PortError
from patchdesk.formats.hex_text import parse_hex
from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, Traffic
from patchdesk.model.device import Device
from patchdesk.protocols import typed
from patchdesk.protocols.families import recognise
from patchdesk.protocols.guard import dangers, paced
from patchdesk.words import counted

TYPED_HELP = typed.HELP
LOOPBACK_SIZES = (8, 64, 266, 1024, 2200)
# The manufacturer ID that is set aside for research, which no instrument answers to.
_NON_COMMERCIAL = 0x7D


def typed_messages(text: str, instrument: Instrument | None) -> list[bytes]:
    """Hex, plain words, or for an instrument also ID=VALUE."""
    unit = instrument.link.unit if instrument and instrument.link else None
    if instrument and "=" in text:
        wanted = assignments(instrument.device, [text.strip()], stored=False)
        return dry_run(instrument, wanted, None)
    if typed.is_words(text):
        channel = (instrument.settings.channel or 1) - 1 if instrument else 0
        return typed.from_words(text, unit.channel if unit else channel)
    return parse_hex(typed.with_checksums(text))


async def send_from_desk(instrument: Instrument, messages: Sequence[bytes], *, is_forced: bool) -> None:
    """Whatever the messages may replace is saved first, and whatever they changed is read afterwards."""
    link, playing = instrument.linked(), playing_kind(instrument)
    may_change = playing is not None and any(
        message[0] == 0xF0 or message[0] >> 4 in (0xB, 0xC) for message in messages
    )
    if playing and may_change:
        keep(instrument, instrument.buffer(playing).heard)
    await send_raw(instrument.studio, link.connection, messages, None, None if is_forced else instrument)
    for message in messages:
        if message[0] == 0x90 | link.unit.channel and message[2]:
            instrument.sounding.setdefault(message[1], (link.unit.channel, None))
    if playing and may_change:
        reread_at_rest(instrument, instrument.buffer(playing), None, step="what was sent by hand")


def refuse_dangers(studio: Studio, messages: Sequence[bytes]) -> None:
    if reasons := dangers(messages, studio.catalogue):
        raise PatchdeskError(f"Nothing was sent. {' '.join(reasons)} To send it as it is, add --force.")


def addressee(studio: Studio, messages: Sequence[bytes]) -> Device | None:
    return next((found[0] for message in messages if (found := recognise(message, studio.catalogue))), None)


async def send_raw(
    studio: Studio,
    connection: Connection,
    messages: Sequence[bytes],
    gap: float | None = None,
    to: Instrument | None = None,
) -> None:
    packets = paced(messages, studio.catalogue, gap)
    live = [f"raw {packet.messages[0][:-3].hex()}" for packet in packets if packet.key_gap]
    if to and live and not to.admits_live(live):
        raise PatchdeskError(f"Nothing was sent: a long stream of different edits can restart the {to.name}.")
    async with connection.carrying(max(map(len, messages), default=0)):
        for packet in packets:
            if not await connection.worker.send(packet, Priority.BULK):
                raise PortError(connection.worker.lost or "Sending was interrupted.")
        await connection.worker.drain()


async def loopback(connection: Connection) -> str:
    """Needs a cable from the interface's MIDI OUT to its own MIDI IN. A fault is raised as an error."""
    heard: list[Traffic] = []
    clock, delays = asyncio.get_running_loop().time, []
    stop = connection.worker.listen(
        lambda t: heard.append(t) if t.direction == "in" and t.data[0] < 0xF8 else None
    )
    try:
        for size in LOOPBACK_SIZES:
            message = bytes(
                [0xF0, _NON_COMMERCIAL, *random.Random(size).choices(range(128), k=size - 3), 0xF7]
            )
            heard.clear()
            await connection.worker.send(Packet((message,), 0.05))
            sent = clock()
            while not heard and clock() < sent + 1.5 + size / CABLE_SPEED:
                await asyncio.sleep(0.001)
            delays.append(clock() - sent)
            if not heard and size == LOOPBACK_SIZES[0]:
                raise PortError(
                    f"Nothing came back on {connection.name}. Is its MIDI OUT joined to its own MIDI IN?"
                )
            if not heard or heard[0].data != message:
                fate = f"came back as {counted(len(heard[0].data), 'byte')}, changed" if heard else "was lost"
                raise PortError(
                    f"A SysEx of {size:,} bytes {fate}. This interface or cable is not safe for patches."
                )
    finally:
        stop()
    longest = f"SysEx of up to {LOOPBACK_SIZES[-1]:,} bytes comes back whole."
    return f"{longest} The shortest took {delays[0] * 1000:.0f} ms."
