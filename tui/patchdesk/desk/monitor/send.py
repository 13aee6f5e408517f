"""Sends messages that the user gives byte by byte, and tests a cable with them."""

import asyncio
import random
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.edit import edits
from patchdesk.desk.edit.by_id import dry_run, parse_assignments
from patchdesk.desk.edit.morph import describe_value
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.read import back_up_playing, is_readable, refresh, reread_later
from patchdesk.errors import InputError, PatchdeskError, PortError
from patchdesk.formats.hex_text.reader import parse_hex
from patchdesk.formats.hex_text.words import split_words, why_not_hex, word_bytes
from patchdesk.midi.packet import CABLE_SPEED, Packet, Priority, Traffic
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.protocols import typed
from patchdesk.protocols.events import Data, Event, Mode, Value, is_dump
from patchdesk.protocols.families import recognise, with_checksums
from patchdesk.protocols.raw_guard import find_dangers, paced_packets
from patchdesk.protocols.short_messages import note_off
from patchdesk.words import counted, hex_bytes

TYPED_HELP = f"Write hex, with ?? for a Roland checksum; or ID=VALUE; or {typed.HELP}."
LOOPBACK_SIZES = (8, 64, 266, 1024, 2200)
LOOPBACK_RUN = 40
# The manufacturer ID that is set aside for research, which no instrument answers to.
_NON_COMMERCIAL = 0x7D
_ECHO_TIME = 1.0


def typed_messages(text: str, instrument: Instrument | None) -> list[bytes]:
    """Hex, plain words, or for an instrument also ID=VALUE."""
    if "=" in text:
        if instrument is None:
            raise InputError("Say whose parameter that is, with --device.")
        return dry_run(instrument, parse_assignments(instrument.device, [text.strip()], stored=False), None)
    if typed.is_words(text):
        return typed.from_words(text, _channel(instrument))
    values: list[int | None] = []
    for word in split_words(text.replace("??", " ?? ")):
        if word.lower() in ("??", "sum"):
            values.append(None)
        elif data := word_bytes(word):
            values += data
        else:
            raise InputError(f"{why_not_hex(word)}. {TYPED_HELP}")
    return parse_hex(hex_bytes(with_checksums(values)))


def refuse_dangers(context: Context, messages: Sequence[bytes]) -> None:
    if reasons := find_dangers(messages, context.catalogue) or _unjudged(context, messages):
        raise PatchdeskError(f"Nothing was sent. {' '.join(reasons)} To send it as it is, add --force.")


def device_addressed(context: Context, messages: Sequence[bytes]) -> Device | None:
    return next((found[0] for message in messages if (found := recognise(message, context.catalogue))), None)


async def send_raw(
    context: Context,
    connection: Connection,
    messages: Sequence[bytes],
    gap: float | None = None,
    to: Instrument | None = None,
) -> None:
    """With `to`, live edits count towards the longest stream that this instrument takes."""
    packets = paced_packets(messages, context.catalogue, gap)
    # Without its value, checksum and end, a message names its parameter.
    live = [f"raw {packet.messages[0][:-3].hex()}" for packet in packets if packet.key_gap]
    if to and to.gate.stream and live and not await asyncio.to_thread(to.gate.stream.admit_on_disk, live):
        raise PatchdeskError(
            f"Nothing was sent: a long stream of different edits can restart the {to.name}. "
            "Wait a minute or two, or add --force."
        )
    async with connection.carrying(max(map(len, messages), default=0)):
        for packet in packets:
            if not await connection.worker.send(packet, Priority.BULK):
                raise PortError(connection.worker.lost or "Sending was interrupted.")
        await connection.worker.drain()


async def loopback(connection: Connection) -> str:
    """Needs a cable from the interface's MIDI OUT to its own MIDI IN. A fault is raised as an error."""
    unsafe = "This interface or cable is not safe for patches."
    back, delay = await _round_trip(connection, [note_off(15, 0)])
    if not back:
        raise PortError(f"Nothing came back on {connection.name}. Is its MIDI OUT joined to its own MIDI IN?")
    for size in LOOPBACK_SIZES:
        message = _probe(size, seed=size)
        back, _ = await _round_trip(connection, [message])
        if back != [message]:
            raise PortError(f"A SysEx of {size:,} bytes {_fate(message, back)}. {unsafe}")
    run = [_probe(16, seed) for seed in range(LOOPBACK_RUN)]
    back, _ = await _round_trip(connection, run)
    if lost := sum(message not in back for message in run):
        raise PortError(f"Of {len(run)} short messages in a row, {lost} did not come back whole. {unsafe}")
    return (
        f"{connection.name} is sound: SysEx of up to {LOOPBACK_SIZES[-1]:,} bytes and {len(run)} messages "
        f"in a row came back whole. A note took {delay * 1000:.0f} ms."
    )


def _unjudged(context: Context, messages: Sequence[bytes]) -> list[str]:
    """SysEx that no device claims may be a danger to one whose file cannot be read."""
    catalogue = context.catalogue
    if all(message[0] != 0xF0 or recognise(message, catalogue) for message in messages):
        return []
    readable = {device.id for device in catalogue}
    unread = [catalogue.problems[id] for id in catalogue.ids if id not in readable]
    return ["It cannot be checked while a device's file or settings are faulty.", unread[0]] if unread else []


def _channel(instrument: Instrument | None) -> int:
    if instrument is None:
        return 0
    return instrument.link.unit.channel if instrument.link else (instrument.settings.channel or 1) - 1


def _probe(size: int, seed: int) -> bytes:
    return bytes([0xF0, _NON_COMMERCIAL, *random.Random(seed).choices(range(128), k=size - 3), 0xF7])


async def _round_trip(connection: Connection, messages: list[bytes]) -> tuple[list[bytes], float]:
    """What came in while they were due back, and how long that took."""
    worker, clock, back = connection.worker, asyncio.get_running_loop().time, list[bytes]()

    def hear(traffic: Traffic) -> None:
        if traffic.direction == "in" and traffic.data[0] < 0xF8:
            back.append(traffic.data)

    stop, start = worker.listen(hear), clock()
    try:
        await worker.send(Packet(tuple(messages)))
        deadline = clock() + _ECHO_TIME + sum(map(len, messages)) / CABLE_SPEED
        while len(back) < len(messages) and clock() < deadline and not worker.lost:
            await asyncio.sleep(0.002)
    finally:
        stop()
    if worker.lost:
        raise PortError(worker.lost)
    return back, clock() - start


def _fate(message: bytes, back: list[bytes]) -> str:
    if not back:
        return "was lost"
    size = sum(map(len, back))
    return "came back changed" if size == len(message) else f"came back as {counted(size, 'byte')}"


FORCE = ("force", "--force")
_PROGRAM_CHANGE, _CONTROLLER = 0xC0, 0xB0


def without_force(text: str) -> str:
    """Returns a typed line without the word that has it sent in spite of its dangers."""
    words = [word for word in text.split() if word not in FORCE]
    return text if words == text.split() else " ".join(words)


def prepare_line(
    text: str, instrument: Instrument, others: Sequence[Instrument]
) -> Callable[[], Awaitable[str]]:
    """Refuses at once what is mistyped or dangerous. The job sends it, and returns a sentence.

    Those of `others` that share the port hear the messages too.
    """
    connection, is_forced = instrument.linked().connection, without_force(text) != text
    text = without_force(text)
    if "=" in text:
        id, _, value = text.partition("=")
        return partial(_edit, instrument, instrument.device.parameter(id), value.strip())
    messages = typed_messages(text, instrument)
    if not is_forced:
        refuse_dangers(instrument.context, messages)
    hearers = [one for one in others if one.link and one.link.connection is connection]
    return partial(_send_and_follow, instrument, hearers, messages, is_forced=is_forced)


async def _edit(instrument: Instrument, parameter: Parameter, value: str) -> str:
    """It is an edit like any other, with the same limits and a step to undo."""
    buffer = instrument.buffer(parameter.kind)
    if not buffer.sound.is_on_instrument:
        raise InputError(f"The {buffer.kind.name} on show is not on the {instrument.name}. Send that first.")
    if not buffer.sync.on_device.is_complete and is_readable(instrument, buffer.kind):
        await refresh(instrument, buffer.kind)
    edits.type_value(instrument, [parameter], value)
    await buffer.sync.finish_sending()
    return describe_value(instrument, parameter)


async def _send_and_follow(
    instrument: Instrument, hearers: list[Instrument], messages: list[bytes], *, is_forced: bool
) -> str:
    context, connection = instrument.context, instrument.linked().connection
    for one in hearers:
        await _keep_what_may_be_lost(one, messages)
    addressee = next(
        (one for one in hearers if one.device is device_addressed(context, messages)), instrument
    )
    await send_raw(context, connection, messages, None, None if is_forced else addressee)
    for message in messages:
        instrument.notes.note_sent(message)
        for one in hearers:
            _follow(one, message)
    return f"Sent {counted(len(messages), 'message')}."


async def _keep_what_may_be_lost(instrument: Instrument, messages: list[bytes]) -> None:
    events = [event for message in messages for event in _events(instrument, message)]
    for event in events:
        if isinstance(event, Data | Value) and not event.kind.has_buffer:
            buffer = instrument.buffer(event.kind)
            if not buffer.sync.on_device.is_complete and is_readable(instrument, event.kind):
                await refresh(instrument, event.kind)
            instrument.autobackup.queue_before_first_edit(buffer)
            await instrument.autobackup.write_queued()
    replaces = any(_is_on_channel(instrument, message, _PROGRAM_CHANGE) for message in messages) or any(
        isinstance(event, Mode) or (isinstance(event, Data) and is_dump(instrument.device, event))
        for event in events
    )
    if replaces and (kind := instrument.link_state.playing_kind):
        await back_up_playing(instrument, kind)


def _follow(instrument: Instrument, message: bytes) -> None:
    """It is taken as done on the panel. Where the instrument can be read, it then has the last word."""
    link, events = instrument.linked(), _events(instrument, message)
    edits = [event for event in events if isinstance(event, Data | Value)]
    is_for_another_unit = not events and link.family.decode(message) is not None
    if is_for_another_unit or any(_is_unheard(instrument, edit) for edit in edits):
        return
    link.follow(message)
    for edit in edits:
        buffer = instrument.buffer(edit.kind)
        offset = edit.offset if isinstance(edit, Data) else edit.parameter.offset
        if edit.slot == buffer.address:
            reread_later(instrument, buffer, [edit.kind.block_at(offset)])
    if _is_on_channel(instrument, message, _CONTROLLER) and (kind := instrument.link_state.playing_kind):
        reread_later(instrument, instrument.buffer(kind), None, step="a controller sent by hand")


def _events(instrument: Instrument, message: bytes) -> tuple[Event, ...]:
    """None of them if it is damaged or has another unit's ID."""
    link = instrument.linked()
    decoded = link.family.decode(message)
    if decoded is None or decoded.damage or decoded.device_id != link.unit.device_id:
        return ()
    return decoded.events


def _is_unheard(instrument: Instrument, edit: Data | Value) -> bool:
    """A GT-5 loses a value for an effect that is off, and takes a dump only while its panel waits for one."""
    if not isinstance(edit, Data) or not instrument.device.protocol.needs_bulk_load:
        return False
    on_device = instrument.buffer(edit.kind).sync.on_device
    return not edit.at_live_address or any(
        on_device.unmet(one.needs) for one in edit.kind.layout.at(edit.offset)
    )


def _is_on_channel(instrument: Instrument, message: bytes, type: int) -> bool:
    return message[0] == type | instrument.linked().unit.channel
