"""Mutate, morph, breed, snapshots and the list of edits."""

from dataclasses import dataclass
from functools import partial

from patchdesk.desk.edit.morph import replace_values, take_snapshot, whole_patch
from patchdesk.desk.edit.undo import go_back_to
from patchdesk.desk.edit.undo_history import Step
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.mutate import mutate_patch
from patchdesk.model.shaping.sections import sections_at
from patchdesk.ui.commands.others import choose_other
from patchdesk.ui.dialogs.breeder import Breeder
from patchdesk.ui.dialogs.morpher import Morpher
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.hearing import how_to_hear
from patchdesk.ui.stage import Stage
from patchdesk.words import counted

STRENGTHS = {"A little": 0.1, "Some": 0.25, "A lot": 0.5, "Wildly": 1.0}


@dataclass(frozen=True)
class Roll:
    """The last mutation, so that it can be rolled again from the same patch."""

    base: Patch
    result: Patch
    strength: float
    within: tuple[str, ...]


def mutate(stage: Stage) -> None:
    """The whole patch, or one of the sections around the cursor."""
    base, parameter = _whole(stage), stage.bench.pages.view.parameter
    scopes: dict[str, tuple[str, ...]] = {"": ()}
    if parameter and parameter.kind == base.kind.id:
        for section in reversed(sections_at(stage.bench.device, parameter)):
            scopes[f", only {section.title}"] = (section.id,)
    choices = [
        Choice(f"{word}{scope}", partial(_roll, stage, strength, within), f"{strength:.0%}")
        for scope, within in scopes.items()
        for word, strength in STRENGTHS.items()
    ]

    def by_percentage(text: str) -> Choice | None:
        digits = text.strip().removesuffix("%")
        if not (digits.isdecimal() and len(digits) <= 3 and 0 < int(digits) <= 100):
            return None
        return Choice(f"By {int(digits)}%", partial(_roll, stage, int(digits) / 100, ()))

    Picker(stage, "Mutate: pick, or type a percentage", choices, cursor=1, typed=by_percentage).open()


def roll_again(stage: Stage) -> None:
    """From the patch before the last mutation, unless it has been edited since."""
    patch, last = _whole(stage), stage.bench.roll
    if last is None or last.base.kind is not patch.kind:
        _roll(stage, STRENGTHS["Some"], ())
    else:
        _roll(stage, last.strength, last.within, last.base if patch == last.result else None)


def morph(stage: Stage) -> None:
    _whole(stage)
    choose_other(stage, "Morph to", lambda patch, name: Morpher(stage, patch, name).open())


def breed(stage: Stage) -> None:
    Breeder(stage, _whole(stage)).open()


def snapshot(stage: Stage) -> None:
    name = stage.do(take_snapshot, stage.instrument, stage.bench.subject.kind)
    stage.tell(f"Took snapshot {name}. {stage.keymap.label('next_snapshot')} switches between snapshots.")


def next_snapshot(stage: Stage) -> None:
    snapshots, shown = _snapshots(stage), stage.bench.subject.patch
    at = next((index for index, (_, patch) in enumerate(snapshots) if patch == shown), -1)
    _recall(stage, *snapshots[(at + 1) % len(snapshots)])


def snapshots(stage: Stage) -> None:
    shown = stage.bench.subject.patch
    choices = []
    for name, patch in _snapshots(stage):
        differences = len(shown.changes_to(patch))
        detail = counted(differences, "difference") if differences else "current"
        choices.append(Choice(name, partial(_recall, stage, name, patch), detail))
    Picker(stage, "Snapshots", choices).open()


def history(stage: Stage) -> None:
    instrument = stage.instrument
    done, steps = instrument.history.done, [*instrument.history.done, *reversed(instrument.history.undone)]
    if not steps:
        raise InputError("There are no edits yet.")

    def go_to(count: int) -> None:
        stage.do(go_back_to, instrument, count)
        place = f"after {steps[count - 1].label}" if count else "at the start"
        stage.tell(f"Now {place}. {how_to_hear(stage, stage.bench.subject.kind)}")

    def choice(count: int) -> Choice:
        mark = "▶ " if count == len(done) else "  "
        if not count:
            return Choice("The start", partial(go_to, 0), context=mark)
        step = steps[count - 1]
        return Choice(
            step.label[:1].upper() + step.label[1:], partial(go_to, count), partial(_gist, step), mark
        )

    choices = [choice(count) for count in reversed(range(len(steps) + 1))]
    Picker(stage, "Edits: Enter goes to that point", choices, cursor=len(steps) - len(done), width=64).open()


def _gist(step: Step) -> str:
    before, after = step.before.patch, step.after.patch
    changes = [] if step.is_load else before.changes_to(after)
    if len(changes) == 1:
        return f"{before.text(changes[0]) or '?'} → {after.text(changes[0])}"
    return counted(len(changes), "value") if changes else ""


def _whole(stage: Stage) -> Patch:
    return stage.do(whole_patch, stage.instrument, stage.bench.subject.kind)


def _roll(stage: Stage, strength: float, within: tuple[str, ...], base: Patch | None = None) -> None:
    bench, key, base = stage.bench, stage.keymap.label, base or _whole(stage)
    result = mutate_patch(bench.device, base, strength, stage.rng, bench.locks, within)
    if result == base:
        raise InputError("Nothing changed. What could be mutated is locked or switched off.")
    stage.do(replace_values, stage.instrument, result, "a mutation")
    bench.roll = Roll(base, stage.instrument.buffer(base.kind).patch, strength, within)
    stage.tell(
        f"Mutated {counted(len(base.changes_to(result)), 'value')}. {key('roll_again')} rolls again, "
        f"{key('undo')} goes back. {how_to_hear(stage, base.kind)}"
    )


def _snapshots(stage: Stage) -> list[tuple[str, Patch]]:
    found = [
        (name, patch)
        for name, patch in stage.instrument.history.snapshots
        if patch.kind is stage.bench.subject.kind
    ]
    if not found:
        raise InputError(f"There are no snapshots. {stage.keymap.label('snapshot')} takes one.")
    return found


def _recall(stage: Stage, name: str, patch: Patch) -> None:
    stage.do(replace_values, stage.instrument, patch, f"snapshot {name}")
    stage.tell(f"Snapshot {name}. {how_to_hear(stage, patch.kind)}")
