"""Sends messages that the user types, follows their effect on the desk, and tests a cable by loopback."""

import asyncio
import random
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from patchdesk.desk.connection.link import Link
from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.edit import edits
from patchdesk.desk.edit.by_id import dry_run, parse_assignments
from patchdesk.desk.edit.morph import describe_value
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.raw.send import send_raw
from patchdesk.desk.sync.read import back_up_playing, is_readable, refresh, reread_later
from patchdesk.errors import InputError, PatchdeskError, PortError
from patchdesk.formats.hex_text.reader import parse_hex
from patchdesk.formats.hex_text.words import split_words, why_not_hex, word_bytes
from patchdesk.midi.packet import CABLE_SPEED, Packet, Traffic
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.protocols import from_text
from patchdesk.protocols.events import Data, Event, Mode, Value, is_dump
from patchdesk.protocols.families import recognise, with_checksums
from patchdesk.protocols.raw_guard import find_dangers, find_warnings
from patchdesk.protocols.short_messages import note_off
from patchdesk.words import counted, hex_bytes

TYPED_HELP = f"Write hex, with ?? for a Roland checksum; or ID=VALUE; or {from_text.HELP}."
LOOPBACK_SIZES = (8, 64, 266, 1024, 2200)
LOOPBACK_RUN = 40
# The manufacturer ID that is set aside for research, which no instrument answers to.
_NON_COMMERCIAL = 0x7D
_ECHO_TIME = 1.0

FORCE = ("force", "--force")
_PROGRAM_CHANGE, _CONTROLLER = 0xC0, 0xB0


def typed_messages(text: str, instrument: Instrument | None) -> list[bytes]:
    """Parses hex, plain words, or for an instrument also ID=VALUE, into messages."""
    if "=" in text:
        if instrument is None:
            raise InputError("Say whose parameter that is, with --device.")
        wanted = parse_assignments(instrument.device, [text.strip()], stored=False, names=instrument.names)
        return dry_run(instrument, wanted, None)
    if from_text.is_words(text):
        return from_text.from_words(text, _channel(instrument))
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
    """Raises an error if the messages could harm an instrument, or cannot be checked for that."""
    if reasons := find_dangers(messages, context.catalogue) or _why_unchecked(context, messages):
        raise PatchdeskError(f"Nothing was sent. {' '.join(reasons)} To send it as it is, add --force.")


def warnings_for(context: Context, messages: Sequence[bytes]) -> list[str]:
    """Returns sentences on what the messages overwrite in the devices that do not refuse them."""
    return find_warnings(messages, context.catalogue)


def device_addressed(context: Context, messages: Sequence[bytes]) -> Device | None:
    """Returns the device of the first message that is recognised."""
    return next((found[0] for message in messages if (found := recognise(message, context.catalogue))), None)


def without_force(text: str) -> str:
    """Returns a typed line without the word that has it sent in spite of its dangers."""
    words = [word for word in text.split() if word not in FORCE]
    return text if words == text.split() else " ".join(words)


def prepare_line(
    text: str, instrument: Instrument, others: Sequence[Instrument]
) -> Callable[[], Awaitable[str]]:
    """Checks a typed line, and returns the job that sends it and gives a report.

    What is mistyped or dangerous is refused at once. Those of `others` that share the port hear the messages
    too.
    """
    connection, is_forced = instrument.linked().connection, without_force(text) != text
    text = without_force(text)
    if "=" in text:
        id, _, value = text.partition("=")
        return partial(_edit, instrument, instrument.device.parameter(id), value.strip())
    messages = typed_messages(text, instrument)
    if not is_forced:
        refuse_dangers(instrument.context, messages)
    on_port = [one for one in others if one.link and one.link.connection is connection]
    return partial(_send_and_follow, instrument, on_port, messages, is_forced=is_forced)


async def loopback(connection: Connection) -> str:
    """Tests an interface by sending messages to it, and returns the report.

    Needs a cable from the interface's MIDI OUT to its own MIDI IN. A fault is raised as an error.
    """
    unsafe = "This interface or cable is not safe for patches."
    back, delay = await _round_trip(connection, [note_off(15, 0)])
    if not back:
        raise PortError(f"Nothing came back on {connection.name}. Is its MIDI OUT joined to its own MIDI IN?")
    for size in LOOPBACK_SIZES:
        message = _probe(size, seed=size)
        back, _ = await _round_trip(connection, [message])
        if back != [message]:
            raise PortError(f"A SysEx of {size:,} bytes {_describe_fault(message, back)}. {unsafe}")
    run = [_probe(16, seed) for seed in range(LOOPBACK_RUN)]
    back, _ = await _round_trip(connection, run)
    if lost := sum(message not in back for message in run):
        raise PortError(f"Of {len(run)} short messages in a row, {lost} did not come back whole. {unsafe}")
    return (
        f"{connection.name} is sound: SysEx of up to {LOOPBACK_SIZES[-1]:,} bytes and {len(run)} messages "
        f"in a row came back whole. A note took {delay * 1000:.0f} ms."
    )


def _why_unchecked(context: Context, messages: Sequence[bytes]) -> list[str]:
    """Returns the reasons why the messages cannot be checked.

    SysEx that no device claims may be a danger to one whose file cannot be read.
    """
    catalogue = context.catalogue
    if all(message[0] != 0xF0 or recognise(message, catalogue) for message in messages):
        return []
    catalogue.changed()
    unread = [catalogue.problems[id] for id in catalogue.ids if id in catalogue.problems]
    return ["It cannot be checked while a device's file or settings are faulty.", unread[0]] if unread else []


def _channel(instrument: Instrument | None) -> int:
    if instrument is None:
        return 0
    return instrument.link.unit.channel if instrument.link else (instrument.settings.channel or 1) - 1


async def _edit(instrument: Instrument, parameter: Parameter, value: str) -> str:
    """Sets a value as an ordinary edit, with the same limits and a step to undo."""
    buffer = instrument.buffer(parameter.kind)
    if not buffer.sound.is_on_instrument:
        raise InputError(f"The current {buffer.kind.name} is not on the {instrument.name}. Send that first.")
    await _read_if_unknown(instrument, buffer.kind)
    edits.type_value(instrument, [parameter], value)
    await buffer.sync.finish_sending()
    return describe_value(instrument, parameter)


async def _read_if_unknown(instrument: Instrument, kind: Kind) -> None:
    if not instrument.buffer(kind).sync.on_device.is_complete and is_readable(instrument, kind):
        await refresh(instrument, kind)


async def _send_and_follow(
    instrument: Instrument, on_port: list[Instrument], messages: list[bytes], *, is_forced: bool
) -> str:
    context, connection = instrument.context, instrument.linked().connection
    for one in on_port:
        await _back_up_at_risk(one, messages)
    device = device_addressed(context, messages)
    addressee = next((one for one in on_port if one.device is device), instrument)
    report = await send_raw(context, connection, messages, None, None if is_forced else addressee)
    for message in messages:
        instrument.notes.note_sent(message)
        for one in on_port:
            _follow(one, message)
    return " ".join([report, *warnings_for(context, messages)])


async def _back_up_at_risk(instrument: Instrument, messages: list[bytes]) -> None:
    events = [event for message in messages for event in _events(instrument.linked(), message)]
    for event in events:
        if isinstance(event, Data | Value) and not event.kind.has_buffer:
            await _read_if_unknown(instrument, event.kind)
            instrument.autobackup.queue_before_first_edit(instrument.buffer(event.kind))
            await instrument.autobackup.write_queued()
    program_change = _PROGRAM_CHANGE | instrument.linked().unit.channel
    replaces = any(message[0] == program_change for message in messages) or any(
        isinstance(event, Mode) or (isinstance(event, Data) and is_dump(instrument.device, event))
        for event in events
    )
    if replaces and (kind := instrument.link_state.playing_kind):
        await back_up_playing(instrument, kind)


def _follow(instrument: Instrument, message: bytes) -> None:
    """Takes a sent message as done on the panel, and has the instrument read afterwards where it can be."""
    link = instrument.linked()
    events = _events(link, message)
    changes = [event for event in events if isinstance(event, Data | Value)]
    is_for_another_unit = not events and link.family.decode(message) is not None
    if is_for_another_unit or any(_is_ignored(instrument, edit) for edit in changes):
        return
    link.follow(message)
    for edit in changes:
        buffer = instrument.buffer(edit.kind)
        offset = edit.offset if isinstance(edit, Data) else edit.parameter.offset
        if edit.slot == buffer.address:
            reread_later(instrument, buffer, [edit.kind.block_at(offset)])
    if message[0] == _CONTROLLER | link.unit.channel and (kind := instrument.link_state.playing_kind):
        reread_later(instrument, instrument.buffer(kind), None, step="a controller sent by hand")


def _events(link: Link, message: bytes) -> tuple[Event, ...]:
    """Returns a message's events. There are none if it is damaged or has another unit's ID."""
    decoded = link.family.decode(message)
    if decoded is None or decoded.damage or decoded.device_id != link.unit.device_id:
        return ()
    return decoded.events


def _is_ignored(instrument: Instrument, edit: Data | Value) -> bool:
    """Whether the instrument ignores this edit.

    A GT-5 loses a value for an effect that is off, and takes a dump only while its panel waits for one.
    """
    if not isinstance(edit, Data) or not instrument.device.protocol.needs_bulk_load:
        return False
    on_device = instrument.buffer(edit.kind).sync.on_device
    parameters = edit.kind.layout.at(edit.offset)
    return not edit.at_live_address or any(on_device.unmet(one.needs) for one in parameters)


def _probe(size: int, seed: int) -> bytes:
    return bytes([0xF0, _NON_COMMERCIAL, *random.Random(seed).choices(range(128), k=size - 3), 0xF7])


async def _round_trip(connection: Connection, messages: list[bytes]) -> tuple[list[bytes], float]:
    """Sends messages. Returns what came in while they were due back, and how long that took."""
    worker, clock, back = connection.worker, asyncio.get_running_loop().time, list[bytes]()

    def hear(traffic: Traffic) -> None:
        if traffic.direction == "in" and traffic.data[0] < 0xF8:
            back.append(traffic.data)

    start = clock()
    with connection.listening(hear):
        await worker.send(Packet(tuple(messages)))
        deadline = clock() + _ECHO_TIME + sum(map(len, messages)) / CABLE_SPEED
        while len(back) < len(messages) and clock() < deadline and not worker.lost:
            await asyncio.sleep(0.002)
    if worker.lost:
        raise PortError(worker.lost)
    return back, clock() - start


def _describe_fault(message: bytes, back: list[bytes]) -> str:
    """Describes how a message failed to come back."""
    if not back:
        return "was lost"
    size = sum(map(len, back))
    return "came back changed" if size == len(message) else f"came back as {counted(size, 'byte')}"
