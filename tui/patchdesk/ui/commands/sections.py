"""Copy, paste, swap, initialise and lock the sections around the cursor, and edit several together."""

from collections.abc import Callable
from functools import partial

from patchdesk.desk import editing
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import sections
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.stage import Stage
from patchdesk.words import listed


def copy(stage: Stage) -> None:
    def take(section: sections.Section) -> None:
        stage.clip = (section.title, sections.copied(stage.bench.device, _patch(stage), section))
        stage.tell(
            f"Copied {section.title}. {stage.keymap.label('paste')} pastes it, here or in another patch."
        )

    _choose(stage, "Copy", [Choice(section.title, partial(take, section)) for section in _around(stage)])


def paste(stage: Stage) -> None:
    if stage.clip is None:
        raise InputError(
            f"Nothing has been copied. {stage.keymap.label('copy')} copies the section under the cursor."
        )
    (title, clip), device = stage.clip, stage.bench.device
    fitting = [section for section in _around(stage) if sections.fits(device, clip, section)]
    if not fitting:
        raise InputError(f"{title} does not fit here. Put the cursor in a section like it.")
    edits = {
        f"pasting {title} to {one.title}": partial(sections.pasted, device, clip=clip, section=one)
        for one in fitting
    }
    _choose(
        stage,
        f"Paste {title} to",
        [
            Choice(one.title, partial(_apply, stage, *edit))
            for one, edit in zip(fitting, edits.items(), strict=True)
        ],
    )


def swap(stage: Stage) -> None:
    device = stage.bench.device
    pairs = [
        (one, twin) for one in _around(stage) for twin in sections.twins(device, one) if twin.id != one.id
    ]
    if not pairs:
        raise InputError("There is no other section like this one.")
    choices = [
        Choice(
            b.title,
            partial(
                _apply,
                stage,
                f"swapping {a.title} and {b.title}",
                partial(sections.swapped, device, a=a, b=b),
            ),
            context=f"{a.title} with ",
        )
        for a, b in pairs
    ]
    Picker(stage, "Swap", choices).open()


def initialise(stage: Stage) -> None:
    device = stage.bench.device
    choices = [
        Choice(
            one.title,
            partial(
                _apply, stage, f"initialising {one.title}", partial(sections.initialised, device, section=one)
            ),
        )
        for one in _around(stage)
    ]
    Picker(stage, "Initialise", choices).open()


def together(stage: Stage, cursor: int = 0) -> None:
    bench = stage.bench
    groups = (
        [one, *(twin for twin in sections.twins(bench.device, one) if twin.id != one.id)]
        for one in _around(stage)
    )
    group = next((group for group in groups if len(group) > 1), None)
    if group is None:
        raise InputError("There is no other section like this one.")
    titles = {section.id: section.title for section in group}

    def choose(ids: set[str]) -> None:
        bench.together = {id: title for id, title in titles.items() if id in ids and len(ids) > 1}
        stage.tell(
            f"Edits go to {listed(bench.together.values(), most=4)}."
            if bench.together
            else "Edits go to one section."
        )

    def toggle(id: str, row: int) -> None:
        choose({*bench.together, group[0].id} ^ {id})
        together(stage, row)

    choices = [
        Choice("All of them", partial(choose, set(titles))),
        Choice("Only the one on show", partial(choose, set())),
    ]
    choices += [
        Choice(one.title, partial(toggle, one.id, row), "together" * (one.id in bench.together))
        for row, one in enumerate(group[1:], 2)
    ]
    Picker(stage, f"Edit together with {group[0].title}", choices, cursor=cursor).open()


def lock(stage: Stage) -> None:
    parameter, locks = _parameter(stage), stage.bench.locks

    def toggle(id: str, title: str) -> None:
        locks.symmetric_difference_update({id})
        stage.tell(
            f"{title} is locked: mutating and morphing leave it alone."
            if id in locks
            else f"{title} is unlocked."
        )

    things = {parameter.id: parameter.title} | {
        section.id: section.title for section in reversed(_around(stage))
    }
    choices = [
        Choice(title, partial(toggle, id, title), "locked" * (id in locks)) for id, title in things.items()
    ]
    Picker(
        stage, "Lock or unlock", [*choices, *[Choice("Unlock everything", locks.clear)] * bool(locks)]
    ).open()


def _parameter(stage: Stage) -> Parameter:
    parameter = None if stage.cover else stage.bench.pages.view.parameter
    if parameter is None:
        raise InputError("Put the cursor on a parameter first.")
    return parameter


def _patch(stage: Stage) -> Patch:
    return stage.instrument.buffer(_parameter(stage).kind).patch


def _around(stage: Stage) -> list[sections.Section]:
    """The largest first."""
    return sections.sections_at(stage.bench.device, _parameter(stage))[::-1]


def _choose(stage: Stage, title: str, choices: list[Choice]) -> None:
    choices[0].pick() if len(choices) == 1 else Picker(stage, title, choices).open()


def _apply(stage: Stage, label: str, edit: Callable[[Patch], Patch]) -> None:
    stage.do(editing.change, stage.instrument, _patch(stage).kind, label, edit)
    stage.tell(f"Done: {label}.")
