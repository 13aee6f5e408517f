"""Moving between instruments, panes and pages."""

from functools import partial

from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.storage.settings import MONITOR_POSITIONS
from patchdesk.ui.stage import Stage


def show_instrument(number: int, stage: Stage) -> None:
    if number > len(stage.desk.instruments):
        raise InputError(f"There is no instrument {number}. {stage.keymap.label('connections')} adds one.")
    stage.show(stage.desk.instruments[number - 1])


def turn_page(steps: int, stage: Stage) -> None:
    if not stage.cover:
        stage.bench.pages.turn(steps)


def turn_area(steps: int, stage: Stage) -> None:
    if not stage.cover:
        stage.bench.pages.turn_area(steps)


def turn_pane(steps: int, stage: Stage) -> None:
    if stage.monitor_place == "alone":
        return
    panes = ["page"]
    if stage.bench.device.banks and not stage.cover:
        panes.append("list")
    if stage.monitor_place != "closed":
        panes.append("monitor")
    at = panes.index(stage.focus) if stage.focus in panes else 0
    stage.focus = panes[(at + steps) % len(panes)]


def toggle_monitor(stage: Stage) -> None:
    _place_monitor(stage, stage.last_monitor_place if stage.monitor_place == "closed" else "closed")


def move_monitor(stage: Stage) -> None:
    places = [place for place in MONITOR_POSITIONS if place != "closed"]
    at = places.index(stage.monitor_place) if stage.monitor_place in places else -1
    _place_monitor(stage, places[(at + 1) % len(places)])


def back(stage: Stage) -> None:
    """A slow link can make an Esc out of an arrow key, so cancelling a long job asks first."""
    instrument = stage.instrument
    if instrument.jobs.is_busy and (task := instrument.jobs.task):

        async def cancel() -> None:
            if (progress := instrument.jobs.progress) and progress.total:
                await stage.user.confirm(f"{progress.text}: stop? What is done so far is kept.")
            if task.cancel():
                stage.tell("Cancelled.")

        stage.later(cancel)
    elif stage.cover:
        stage.cover = None
    elif stage.monitor_place != "alone":
        stage.focus = "page"


def answer_notice(accepted: bool, stage: Stage) -> None:
    """Dismisses the oldest failure, or else answers the notice. Either must have been drawn."""
    failures, notices = stage.user.log.failures, stage.instrument.notices.all
    if failures and not accepted:
        if failures[0] in stage.drawn:
            stage.user.log.dismiss(failures[0])
    elif notices and notices[0] in stage.drawn and (notices[0].accept or not accepted):
        stage.do(stage.instrument.answer, notices[0], accepted=accepted)


def quit(stage: Stage) -> None:
    async def ask() -> None:
        for instrument in stage.desk.instruments:
            if _has_long_job(instrument):
                await stage.user.confirm(
                    f"The {instrument.name} is busy ({instrument.jobs.progress}). Stop, and quit?"
                )

    if any(map(_has_long_job, stage.desk.instruments)):
        stage.later(ask, lambda _: setattr(stage, "is_done", True))
    else:
        stage.is_done = True


def _has_long_job(instrument: Instrument) -> bool:
    progress = instrument.jobs.progress
    return bool(instrument.jobs.is_busy and progress and progress.total)


def _place_monitor(stage: Stage, place: str) -> None:
    stage.monitor_place = place
    if place != "closed":
        stage.last_monitor_place = place
    if place == "alone" or stage.focus == "monitor":
        stage.focus = "page" if place == "closed" else "monitor"
    stage.later(partial(stage.desk.context.remember, [], monitor=place))
