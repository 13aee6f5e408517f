"""Binding knobs to parameters, and the demo's knob."""

from functools import partial

from patchdesk.desk.play import demo_knob
from patchdesk.desk.play.midi_learn import require_movable
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.storage.controller_bindings import Binding
from patchdesk.storage.settings import SIMULATED
from patchdesk.ui.actions.sections import under_cursor
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker

# How far one key turns the demo knob, of its 127 steps. MIDI learn needs five to recognise a knob.
_KNOB_STEP = 6


def learn(app: DeskApp) -> None:
    require_movable(parameter := under_cursor(app))
    learn_for(app, parameter)


def learn_for(app: DeskApp, parameter: Parameter | None) -> None:
    """Binds the next knob that is turned to a parameter; without one, to the morph."""
    hint = ""
    if app.instrument.settings.port == SIMULATED:
        hint = f"{app.keymap.label('knob_down')} and {app.keymap.label('knob_up')} turn the demo knob."
    app.run_job(partial(app.desk.midi_learn.learn, app.instrument, parameter, hint), yields=True)


def turn_demo_knob(app: DeskApp, steps: int) -> None:
    position = app.client.do(app.desk.demo_knob.turn, app.instrument, steps * _KNOB_STEP)
    if not any(binding.port == demo_knob.PORT for binding in app.desk.midi_learn.bindings.value):
        app.tell(f"The demo knob is at {position}. {app.keymap.label('learn')} binds it to a parameter.")


def bindings(app: DeskApp) -> None:
    file, absent = app.desk.midi_learn.bindings, app.desk.inputs.problems

    def forget(binding: Binding) -> None:
        said = f"{binding} no longer moves {binding.parameter}."
        app.in_worker(partial(file.unbind, binding), lambda _: app.tell(said))

    if not file.value:
        raise InputError(
            file.problem
            or f"No knob is bound. {app.keymap.label('learn')} binds one to the parameter under the cursor."
        )
    choices = [
        Choice(
            one.parameter,
            partial(forget, one),
            f"Not open: {one}" if one.port in absent else str(one),
            f"{one.instrument} ",
        )
        for one in file.value
    ]
    Picker("Bound knobs: Enter unbinds one", choices).open()
