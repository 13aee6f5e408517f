"""Sets the stage for a desk, and starts that desk."""

import os
from functools import partial

from patchdesk.desk.desk import Desk
from patchdesk.errors import FileError
from patchdesk.ui.actions import ACTIONS
from patchdesk.ui.keys import Keymap
from patchdesk.ui.opening import Opening
from patchdesk.ui.screen_user import ScreenUser
from patchdesk.ui.stage import Caller, Stage
from patchdesk.ui.theme import bundled_theme, colourless, read_theme


def set_stage(desk: Desk, user: ScreenUser, call: Caller, opening: Opening) -> Stage:
    """Nothing that is wrong in the user's files keeps the desk from opening."""
    context = desk.context
    keymap = Keymap(ACTIONS, context.settings.keys)
    problems = [*opening.problems, *keymap.problems]
    unread = [context.settings_file.problem, context.favourites.problem, desk.midi_learn.bindings.problem]
    problems += [f"{problem} The file is left as it is, and not used." for problem in unread if problem]
    try:
        theme = (
            colourless()
            if os.environ.get("NO_COLOR")
            else read_theme(context.settings.theme, context.folders.themes)
        )
    except FileError as error:
        theme = bundled_theme()
        problems.append(str(error))
    stage = Stage(desk, user, call, keymap, theme)
    for problem in problems:
        user.tell(problem, is_error=True)
    user.log.clear_latest()
    if opening.instrument:
        stage.show(opening.instrument)
    if opening.files:
        from patchdesk.ui.commands.files import show_file

        stage.attempt(lambda: show_file(stage, opening.files, stage.instrument))
    if opening.parameter:
        stage.attempt(partial(stage.bench.pages.go_to, opening.parameter))
    return stage


def start_desk(stage: Stage, opening: Opening) -> None:
    stage.later(lambda: stage.desk.start(detects=opening.detects))
    if opening.remembers_port and (instrument := opening.instrument):
        stage.later(lambda: stage.desk.remember(instrument))
