"""The monitor's send line: what is typed goes out, and the desk stays in step with it."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from patchdesk.desk import editing, playing, raw, shaping
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.reading import is_readable, playing_kind, refresh, reread_later
from patchdesk.desk.safekeeping import back_up_before_first_edit, back_up_playing, write_due_backups
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.protocols.contents import is_dump
from patchdesk.protocols.events import Data, Event, Mode, Value
from patchdesk.words import counted

FORCE = "--force"
_PROGRAM_CHANGE, _CONTROLLER = 0xC0, 0xB0


def prepare_line(
    text: str, instrument: Instrument, others: Sequence[Instrument]
) -> Callable[[], Awaitable[str]]:
    """Refuses at once what is mistyped or dangerous. The job sends it, and returns a sentence.

    Those of `others` that share the port hear the messages too.
    """
    connection, is_forced = instrument.linked().connection, FORCE in text.split()
    text = text.replace(FORCE, "").strip() if is_forced else text
    if "=" in text:
        id, _, value = text.partition("=")
        return partial(_edit, instrument, instrument.device.parameter(id), value.strip())
    messages = raw.typed_messages(text, instrument)
    if not is_forced:
        raw.refuse_dangers(instrument.context, messages)
    hearers = [one for one in others if one.link and one.link.connection is connection]
    return partial(_send_and_follow, instrument, hearers, messages, is_forced=is_forced)


async def _edit(instrument: Instrument, parameter: Parameter, value: str) -> str:
    """It is an edit like any other, with the same limits and a step to undo."""
    buffer = instrument.buffer(parameter.kind)
    if not buffer.sound.is_on_instrument:
        raise InputError(f"The {buffer.kind.name} on show is not on the {instrument.name}. Send that first.")
    if not buffer.heard.is_complete and is_readable(instrument, buffer.kind):
        await refresh(instrument, buffer.kind)
    editing.type_value(instrument, [parameter], value)
    await buffer.finish_sending()
    return shaping.describe_value(instrument, parameter)


async def _send_and_follow(
    instrument: Instrument, hearers: list[Instrument], messages: list[bytes], *, is_forced: bool
) -> str:
    context, connection = instrument.context, instrument.linked().connection
    for one in hearers:
        await _keep_what_may_be_lost(one, messages)
    addressee = next(
        (one for one in hearers if one.device is raw.device_addressed(context, messages)), instrument
    )
    await raw.send_raw(context, connection, messages, None, None if is_forced else addressee)
    for message in messages:
        playing.remember(instrument, message)
        for one in hearers:
            _follow(one, message)
    return f"Sent {counted(len(messages), 'message')}."


async def _keep_what_may_be_lost(instrument: Instrument, messages: list[bytes]) -> None:
    events = [event for message in messages for event in _events(instrument, message)]
    for event in events:
        if isinstance(event, Data | Value) and not event.kind.has_buffer:
            buffer = instrument.buffer(event.kind)
            if not buffer.heard.is_complete and is_readable(instrument, event.kind):
                await refresh(instrument, event.kind)
            back_up_before_first_edit(instrument, buffer)
            await write_due_backups(instrument)
    replaces = any(_is_on_channel(instrument, message, _PROGRAM_CHANGE) for message in messages) or any(
        isinstance(event, Mode) or (isinstance(event, Data) and is_dump(instrument.device, event))
        for event in events
    )
    if replaces and (kind := playing_kind(instrument)):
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
    if _is_on_channel(instrument, message, _CONTROLLER) and (kind := playing_kind(instrument)):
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
    heard = instrument.buffer(edit.kind).heard
    return not edit.at_live_address or any(heard.unmet(one.needs) for one in edit.kind.layout.at(edit.offset))


def _is_on_channel(instrument: Instrument, message: bytes, type: int) -> bool:
    return message[0] == type | instrument.linked().unit.channel
