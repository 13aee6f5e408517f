"""Moving between screens and panes, answering the status line, and quitting."""

from functools import partial

from patchdesk.desk.instrument import Instrument
from patchdesk.storage.settings import MONITOR_POSITIONS
from patchdesk.ui.app import DeskApp


def toggle_monitor(app: DeskApp) -> None:
    _place_monitor(app, app.last_monitor_place if app.monitor_place == "closed" else "closed")


def move_monitor(app: DeskApp) -> None:
    places = [place for place in MONITOR_POSITIONS if place != "closed"]
    at = places.index(app.monitor_place) if app.monitor_place in places else -1
    _place_monitor(app, places[(at + 1) % len(places)])


def back(app: DeskApp) -> None:
    """Cancels the running job, or else closes the screen in front, or else goes to the page.

    A slow link can make an Esc out of an arrow key, so cancelling a long job asks first.
    """
    jobs = app.instrument.jobs
    if jobs.is_busy and (task := jobs.task):

        async def cancel() -> None:
            if (progress := jobs.progress) and progress.total:
                await app.user.confirm(f"{progress.text}: stop? What is done so far is kept.")
            if task.cancel() and not jobs.stops_in_steps:
                app.tell("Cancelled.")

        app.client.later(cancel)
    elif app.desk_screen is not app.editor:
        app.desk_screen.close()
    else:
        app.editor.focus_pane(app.editor.pages.view)


def answer_notice(accepted: bool, app: DeskApp) -> None:
    """Dismisses the oldest failure, or else answers the notice. Either must have been drawn."""
    failures, notices, drawn = app.user.log.failures, app.instrument.notices.all, app.desk_screen.drawn
    if failures and not accepted:
        if failures[0] in drawn:
            app.user.log.dismiss(failures[0])
    elif notices and notices[0] in drawn and (notices[0].accept or not accepted):
        app.client.do(app.instrument.answer, notices[0], accepted=accepted)


def quit(app: DeskApp) -> None:
    """Ends the app. It asks first if that would stop a long job."""

    async def ask() -> None:
        for instrument in filter(_has_long_job, app.desk.instruments):
            await app.user.confirm(
                f"The {instrument.name} is busy ({instrument.jobs.progress}). Stop, and quit?"
            )

    if any(map(_has_long_job, app.desk.instruments)):
        app.client.later(ask, lambda _: app.exit())
    else:
        app.exit()


def _has_long_job(instrument: Instrument) -> bool:
    progress = instrument.jobs.progress
    return bool(instrument.jobs.is_busy and progress and progress.total)


def _place_monitor(app: DeskApp, place: str) -> None:
    app.monitor_place = place
    if place != "closed":
        app.last_monitor_place = place
    app.client.later(partial(app.desk.context.remember, [], monitor=place))
