"""Mutate, morph, breed, snapshots and the list of edits."""

from dataclasses import dataclass
from functools import partial

from patchdesk.desk import shaping
from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.mutate import mutated
from patchdesk.model.shaping.sections import sections_at
from patchdesk.ui.commands.memory import choose_other
from patchdesk.ui.dialogs.breeder import Breeder
from patchdesk.ui.dialogs.morpher import Morpher
from patchdesk.ui.dialogs.picker import Choice, Picker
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
    base, parameter = _whole(stage), stage.bench.pages.view.parameter
    section = (
        sections_at(stage.bench.device, parameter)[-1:]
        if parameter and parameter.kind == base.kind.id
        else []
    )
    scopes = {"": (), **{f", only {one.title}": (one.id,) for one in section}}
    choices = [
        Choice(f"{word}{scope}", partial(_roll, stage, base, strength, within), f"{strength:.0%}")
        for scope, within in scopes.items()
        for word, strength in STRENGTHS.items()
    ]
    Picker(stage, "Mutate", choices, cursor=1).open()


def roll_again(stage: Stage) -> None:
    """From the patch before the last mutation, unless it has been edited since."""
    patch, last = _whole(stage), stage.bench.roll
    if last is None or last.base.kind is not patch.kind:
        _roll(stage, patch, STRENGTHS["Some"], ())
    else:
        _roll(stage, last.base if patch == last.result else patch, last.strength, last.within)


def morph(stage: Stage) -> None:
    _whole(stage)
    choose_other(stage, "Morph to", lambda patch, name: Morpher(stage, patch, name).open())


def breed(stage: Stage) -> None:
    Breeder(stage, _whole(stage)).open()


def snapshot(stage: Stage) -> None:
    name = stage.do(shaping.take_snapshot, stage.instrument, stage.bench.subject.kind)
    stage.tell(f"Snapshot {name}. {stage.keymap.label('next_snapshot')} switches between snapshots.")


def next_snapshot(stage: Stage) -> None:
    snapshots, shown = _snapshots(stage), stage.bench.subject.patch
    at = next((index for index, (_, patch) in enumerate(snapshots) if patch == shown), -1)
    _recall(stage, *snapshots[(at + 1) % len(snapshots)])


def snapshots(stage: Stage) -> None:
    shown = stage.bench.subject.patch
    choices = [
        Choice(
            name, partial(_recall, stage, name, patch), counted(len(shown.changes_to(patch)), "difference")
        )
        for name, patch in _snapshots(stage)
    ]
    Picker(stage, "Snapshots", choices).open()


def history(stage: Stage) -> None:
    instrument = stage.instrument
    done, steps = instrument.history.done, [*instrument.history.done, *reversed(instrument.history.undone)]
    if not steps:
        raise InputError("There are no edits yet.")

    def outcome(number: int) -> str:
        step = steps[number - 1]
        changes = [] if step.is_load else step.before.patch.changes_to(step.after.patch)
        if len(changes) != 1:
            return counted(len(changes), "value") * bool(changes)
        return f"{step.before.patch.text(changes[0]) or '?'} → {step.after.patch.text(changes[0])}"

    choices = [
        Choice(
            steps[n - 1].label if n else "The start",
            partial(stage.do, shaping.go_back_to, instrument, n),
            partial(outcome, n) if n else "",
            "▶ " if n == len(done) else "  ",
        )
        for n in range(len(steps), -1, -1)
    ]
    Picker(stage, "Edits: Enter goes to that point", choices, cursor=len(steps) - len(done), width=64).open()


def _whole(stage: Stage) -> Patch:
    return stage.do(shaping.whole_patch, stage.instrument, stage.bench.subject.kind)


def _roll(stage: Stage, base: Patch, strength: float, within: tuple[str, ...]) -> None:
    buffer = stage.instrument.buffer(base.kind)
    stage.do(
        shaping.become,
        stage.instrument,
        mutated(stage.bench.device, base, strength, stage.rng, stage.bench.locks, within),
        "a mutation",
    )
    stage.bench.roll = Roll(base, buffer.patch, strength, within)
    keys = stage.keymap.label
    heard = f" {keys('send')} sends it." * bool(buffer.held)
    stage.tell(
        f"Mutated {counted(len(base.changes_to(buffer.patch)), 'value')}. {keys('roll_again')} rolls again, {keys('undo')} goes back.{heard}"
    )


def _snapshots(stage: Stage) -> list[tuple[str, Patch]]:
    found = [
        (name, patch) for name, patch in stage.instrument.snapshots if patch.kind is stage.bench.subject.kind
    ]
    if not found:
        raise InputError(f"There are no snapshots. {stage.keymap.label('snapshot')} takes one.")
    return found


def _recall(stage: Stage, name: str, patch: Patch) -> None:
    stage.do(shaping.become, stage.instrument, patch, f"snapshot {name}")
    stage.tell(f"Snapshot {name}.")
