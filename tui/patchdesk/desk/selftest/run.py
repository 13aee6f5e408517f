"""Runs a self-test: says what it will do, makes the checks in order, and offers to keep the answers."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.selftest.bank_numbers import CHANNELS, check_bank_numbers, selectable_banks
from patchdesk.desk.selftest.edit_buffer import EditBuffer, mode_restored
from patchdesk.desk.selftest.live_edits import check_byte_order, check_joint_change, check_live_edits
from patchdesk.desk.selftest.reading import Survey, cable_time, check_identity
from patchdesk.desk.selftest.report import Outcome, Report
from patchdesk.desk.sync.read import reread_later
from patchdesk.desk.sync.send_edits import flush_all
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import InputError, InstrumentError, PatchdeskError
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.storage.config_file import put
from patchdesk.storage.settings import SIMULATED

# Live edits get what reading leaves of this many seconds on a cable, but no less than the second figure.
TIME, LEAST_EDIT_TIME = 45.0, 22.0


async def ask_to_begin(instrument: Instrument) -> None:
    """Says what the test will do, and returns if the user agrees. Nothing is sent."""
    device, link_state = instrument.device, instrument.link_state
    kind = device.main_kind
    if kind.is_controls:
        raise InputError(f"Nothing can be read back from the {instrument.name}, so it has no self-test.")
    family = link_state.family
    steps = [f"The self-test compares the {instrument.name} with its device file, in about a minute."]
    if not _takes_requests(device):
        steps.append("It sends no request: you start three dumps of the current patch on the panel.")
    if kind.has_buffer:
        steps.append("It saves the edit buffer, changes values in it live, and reads them back.")
        if family.modes_of(kind):
            steps.append("It goes through its modes, and does the same with the edit buffer of each.")
        if device.links.selected and _takes_requests(device) and selectable_banks(device):
            steps.append("It selects a slot of each bank.")
        steps.append("It puts everything back, also if you interrupt it. It never writes to memory.")
        steps.append("Turn the volume down, and do not play or edit meanwhile.")
    else:
        steps.append("It only reads, as there is no edit buffer to try values in.")
    await instrument.user.confirm("\n".join([*steps, "Start?"]))


async def run_checks(report: Report) -> None:
    """Makes all checks on a connected instrument. If they end early, the report says so."""
    instrument = report.instrument
    try:
        async with _edits_held(instrument):
            if await check_identity(report):
                async with mode_restored(report):
                    await _check_patches(report)
            else:
                report.add("the_rest", "", Outcome.UNCHECKED, "Nothing else is sent to an unidentified unit.")
    except (asyncio.CancelledError, DeclinedError) as error:
        report.add("the_rest", "", Outcome.UNCHECKED, "The test was interrupted.")
        if not isinstance(error, DeclinedError):
            raise
    except InstrumentError as error:
        report.add("the_rest", "", Outcome.UNCHECKED, report.explain(error))
    except PatchdeskError as error:
        # These name ports and files, so only the user sees them.
        instrument.user.tell(str(error), is_error=True)
        report.add("the_rest", "", Outcome.UNCHECKED, "A port or a file failed, which ended the test.")


async def offer_answers(report: Report) -> None:
    """Keeps the settings that the test found, if the user agrees. A simulator's are not offered."""
    instrument, context = report.instrument, report.instrument.context
    if not report.answers or instrument.settings.port == SIMULATED:
        return
    try:
        await instrument.user.confirm("\n".join([*map(str, report.answers), "Keep this in your settings?"]))
    except DeclinedError:
        return
    own = ("instruments", instrument.key)

    def write() -> None:
        with context.settings_file.editing() as document:
            for answer in report.answers:
                put(document, [*answer.table, answer.key], answer.value)
                if answer.table == own and instrument.key != instrument.device.id:
                    put(document, [*own, "device"], instrument.device.id)

    await asyncio.to_thread(write)
    instrument.link_state.configure(**{one.key: one.value for one in report.answers if one.table == own})
    instrument.user.tell("Kept in your settings.")


def _takes_requests(device: Device) -> bool:
    """Whether the test may ask. A unit that needs BULK LOAD is never asked, whatever its file allows."""
    return device.protocol.requests and not device.protocol.needs_bulk_load


@asynccontextmanager
async def _edits_held(instrument: Instrument) -> AsyncIterator[None]:
    """Keeps the desk's edits from the instrument during the block, and the test's values from the desk."""
    link = instrument.linked()
    for buffer in instrument.buffers:
        await buffer.sync.finish_sending()
    instrument.gate.set_visiting(True)
    try:
        await link.worker.drain()
        yield
    finally:
        instrument.gate.set_visiting(False)
        flush_all(instrument)
        if playing := instrument.link_state.playing_kind:
            reread_later(instrument, instrument.buffer(playing), None)


async def _check_patches(report: Report) -> None:
    instrument, link, survey = report.instrument, report.instrument.linked(), Survey(report)
    device, assumed_id = link.device, link.unit.device_id
    kind = instrument.link_state.playing_kind or device.main_kind
    # A mode that plays no edit buffer has none to lose.
    if (mode := link.family.mode_to_enter(kind, (), link.unit.mode)) is not None:
        await link.enter_mode(mode)
        await asyncio.sleep(device.limits.settle)
    is_asked = _takes_requests(device) and link.can_ask(kind)
    if _takes_requests(device):
        await survey.request_rest(kind)
    channel = survey.value(device.links.channel)
    is_chosen = instrument.settings.channel or link.family.id_is_channel
    if channel is not None and channel < CHANNELS and not is_chosen:
        link.set_channel(channel)
    if is_asked and not await survey.request(kind):
        # With no identity reply either, nothing shows that it answers requests at all.
        is_asked = bool(device.identities or not device.guide.read)
    if kind.has_buffer and not is_asked:
        await survey.take_panel_dump(kind)
    if not device.identities and link.unit.device_id != assumed_id:
        report.offer("device_id", link.unit.device_id + 1)
    try:
        await _check_edit_buffer(report, survey, kind, is_asked=is_asked)
    finally:
        survey.check_ranges([patch.read_as(link.traits.byte_order) for patch in survey.patches.values()])
        survey.note_unread()


async def _check_edit_buffer(report: Report, survey: Survey, kind: Kind, *, is_asked: bool) -> None:
    device, saved = report.instrument.device, survey.patches.get((kind, None))
    if not kind.has_buffer:
        report.leave_out("Live edits: there is no edit buffer, so they would change memory.")
    elif saved is None:
        report.add("live_edits", kind.name, Outcome.UNCHECKED, "It could not be saved, so it was left alone.")
    else:
        buffer = EditBuffer(report, saved, is_asked=is_asked)
        reading = sum(cable_time(device, patch.kind) for patch in survey.patches.values())
        async with buffer.restored():
            await check_byte_order(report, buffer)
            others = _other_kinds(buffer) if is_asked else []
            seconds = max(LEAST_EDIT_TIME, TIME - reading) / (1 + len(others))
            await check_live_edits(report, buffer, seconds)
            await check_joint_change(report, buffer)
            await check_bank_numbers(report, buffer, survey)
            for other in others:
                await buffer.enter_mode(buffer.link.family.modes_of(other)[0])
                await _check_other_kind(report, survey, other, seconds)


def _other_kinds(buffer: EditBuffer) -> list[Kind]:
    """Returns the kinds whose edit buffers are in other modes. A song's mode is neither entered nor left."""
    device, family = buffer.link.device, buffer.link.family
    songs = {bank.kind for bank in device.banks.values() if family.is_song(bank)}
    kinds = [one for one in device.kinds.values() if one.has_buffer and family.modes_of(one)]
    return [one for one in kinds if one is not buffer.kind and not songs & {one.id, buffer.kind.id}]


async def _check_other_kind(report: Report, survey: Survey, kind: Kind, seconds: float) -> None:
    await survey.request(kind)
    if saved := survey.patches.get((kind, None)):
        buffer = EditBuffer(report, saved, is_asked=True)
        async with buffer.restored():
            await check_live_edits(report, buffer, seconds)
            await check_joint_change(report, buffer)
