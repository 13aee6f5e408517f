"""Mutate, morph, breed, snapshots and the list of edits."""

from functools import partial

from patchdesk.desk.edit.morph import replace_values, start_morph, take_snapshot, whole_patch
from patchdesk.desk.edit.undo import go_back_to
from patchdesk.desk.edit.undo_history import Step
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.mutate import Roll, mutate_patch
from patchdesk.model.shaping.sections import sections_at
from patchdesk.ui.actions.editing import how_to_hear
from patchdesk.ui.actions.library import choose_other
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.breed import BreedBox
from patchdesk.ui.modals.morph import MorphBox
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.words import counted

STRENGTHS = {"A little": 0.1, "Some": 0.25, "A lot": 0.5, "Wildly": 1.0}


def mutate(app: DeskApp) -> None:
    """Offers to mutate the whole patch, or one of the sections around the cursor."""
    base, parameter = _whole(app), app.editor.pages.view.parameter
    scopes: dict[str, tuple[str, ...]] = {"": ()}
    if parameter and parameter.kind == base.kind.id:
        for section in reversed(sections_at(app.editor.device, parameter)):
            scopes[f", only {section.title}"] = (section.id,)
    choices = [
        Choice(f"{word}{scope}", partial(_roll, app, strength, within), f"{strength:.0%}")
        for scope, within in scopes.items()
        for word, strength in STRENGTHS.items()
    ]

    def by_percentage(text: str) -> Choice | None:
        digits = text.strip().removesuffix("%")
        if not (digits.isdecimal() and len(digits) <= 3 and 0 < int(digits) <= 100):
            return None
        return Choice(f"By {int(digits)}%", partial(_roll, app, int(digits) / 100, ()))

    Picker("Mutate: pick, or type a percentage", choices, cursor=1, typed=by_percentage).open()


def roll_again(app: DeskApp) -> None:
    """Mutates the patch from before the last mutation again, unless it has been edited since."""
    patch, last = _whole(app), app.editor.state.roll
    if last is None or last.base.kind is not patch.kind:
        _roll(app, STRENGTHS["Some"], ())
    else:
        _roll(app, last.strength, last.within, last.base if patch == last.result else None)


def morph(app: DeskApp) -> None:
    def start(other: Patch, name: str) -> None:
        app.client.do(start_morph, app.instrument, other, app.editor.state.locks)
        MorphBox(app.instrument.buffer(other.kind).patch, name).open()

    _whole(app)
    choose_other(app, "Morph to", start)


def breed(app: DeskApp) -> None:
    BreedBox(_whole(app)).open()


def snapshot(app: DeskApp) -> None:
    name = app.client.do(take_snapshot, app.instrument, app.subject.kind)
    app.tell(f"Took snapshot {name}. {app.keymap.label('next_snapshot')} switches between snapshots.")


def next_snapshot(app: DeskApp) -> None:
    snapshots, shown = _snapshots(app), app.subject.patch
    at = next((index for index, (_, patch) in enumerate(snapshots) if patch == shown), -1)
    _recall(app, *snapshots[(at + 1) % len(snapshots)])


def snapshots(app: DeskApp) -> None:
    shown = app.subject.patch
    choices = []
    for name, patch in _snapshots(app):
        differences = len(shown.changes_to(patch))
        detail = counted(differences, "difference") if differences else "current"
        choices.append(Choice(name, partial(_recall, app, name, patch), detail))
    Picker("Snapshots", choices).open()


def history(app: DeskApp) -> None:
    instrument = app.instrument
    done, steps = instrument.history.done, [*instrument.history.done, *reversed(instrument.history.undone)]
    if not steps:
        raise InputError("There are no edits yet.")

    def go_to(count: int) -> None:
        app.client.do(go_back_to, instrument, count)
        place = f"after {steps[count - 1].label}" if count else "at the start"
        app.tell(f"Now {place}. {how_to_hear(app, app.subject.kind)}")

    def choice(count: int) -> Choice:
        mark = "▶ " if count == len(done) else "  "
        if not count:
            return Choice("The start", partial(go_to, 0), context=mark)
        step = steps[count - 1]
        return Choice(
            step.label[:1].upper() + step.label[1:], partial(go_to, count), partial(_summary, step), mark
        )

    choices = [choice(count) for count in reversed(range(len(steps) + 1))]
    Picker("Edits: Enter goes to that point", choices, cursor=len(steps) - len(done), width=64).open()


def _summary(step: Step) -> str:
    before, after = step.before.patch, step.after.patch
    changes = [] if step.is_load else before.changes_to(after)
    if len(changes) == 1:
        return f"{before.text(changes[0]) or '?'} → {after.text(changes[0])}"
    return counted(len(changes), "value") if changes else ""


def _whole(app: DeskApp) -> Patch:
    app.subject.kind.require_layout("Shaping a sound")
    return app.client.do(whole_patch, app.instrument, app.subject.kind)


def _roll(app: DeskApp, strength: float, within: tuple[str, ...], base: Patch | None = None) -> None:
    state, key, base = app.editor.state, app.keymap.label, base or _whole(app)
    result = mutate_patch(app.instrument.device, base, strength, app.rng, state.locks, within)
    if result == base:
        raise InputError("Nothing changed. What could be mutated is locked or switched off.")
    app.client.do(replace_values, app.instrument, result, "a mutation")
    state.roll = Roll(base, app.instrument.buffer(base.kind).patch, strength, within)
    app.tell(
        f"Mutated {counted(len(base.changes_to(result)), 'value')}. {key('roll_again')} rolls again, "
        f"{key('undo')} goes back. {how_to_hear(app, base.kind)}"
    )


def _snapshots(app: DeskApp) -> list[tuple[str, Patch]]:
    found = [
        (name, patch) for name, patch in app.instrument.history.snapshots if patch.kind is app.subject.kind
    ]
    if not found:
        raise InputError(f"There are no snapshots. {app.keymap.label('snapshot')} takes one.")
    return found


def _recall(app: DeskApp, name: str, patch: Patch) -> None:
    app.client.do(replace_values, app.instrument, patch, f"snapshot {name}")
    app.tell(f"Snapshot {name}. {how_to_hear(app, patch.kind)}")
