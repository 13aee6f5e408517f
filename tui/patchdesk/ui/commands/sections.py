"""Copy, paste, swap, initialise and lock the sections around the cursor, and edit several together."""

from collections.abc import Callable
from functools import partial

from patchdesk.desk.edit import edits, undo
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import sections
from patchdesk.model.shaping.sections import Section
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.hearing import how_to_hear
from patchdesk.ui.stage import Stage
from patchdesk.words import counted, listed


def copy(stage: Stage) -> None:
    def take(section: Section) -> None:
        stage.clip = (section.title, sections.copy_section(stage.bench.device, _patch(stage), section))
        paste = stage.keymap.label("paste")
        stage.tell(f"Copied {section.title}. {paste} pastes it, here or in another patch.")

    choices = [Choice(section.title, partial(take, section)) for section in _around(stage)]
    Picker(stage, "Copy", choices).open_if_several()


def paste(stage: Stage) -> None:
    """Where the cursor is; or, if that is still where it was copied, to one of the sections like it."""
    if stage.clip is None:
        copy = stage.keymap.label("copy")
        raise InputError(f"Nothing has been copied. {copy} copies the section under the cursor.")
    (title, clip), device = stage.clip, stage.bench.device
    if clip.patch.kind.device != device.id:
        raise InputError(f"{title} was copied from another model, and does not fit the {device.short}.")
    places = [section for section in _around(stage) if sections.fits(device, clip, section)]
    if not places:
        raise InputError(f"{title} does not fit here. Put the cursor in a section like it.")
    if clip.section in places and clip.patch == _patch(stage):
        places = sections.matching_sections(device, clip.section) or places

    def paste_to(section: Section) -> None:
        edit = partial(sections.paste_section, device, clip=clip, section=section)
        _apply(stage, f"pasting {title} to {section.title}", f"Pasted {title} to {section.title}", edit)

    choices = [Choice(one.title, partial(paste_to, one)) for one in places]
    Picker(stage, f"Paste {title} to", choices).open_if_several()


def swap(stage: Stage) -> None:
    device = stage.bench.device

    def exchange(a: Section, b: Section) -> None:
        both = f"{a.title} and {b.title}"
        _apply(
            stage, f"swapping {both}", f"Swapped {both}", partial(sections.swap_sections, device, a=a, b=b)
        )

    choices = [
        Choice(twin.title, partial(exchange, one, twin), context=f"{one.title} with ")
        for one in _around(stage)
        for twin in sections.matching_sections(device, one)
    ]
    if not choices:
        raise InputError("There is no other section like this one.")
    Picker(stage, "Swap", choices).open()


def initialise(stage: Stage) -> None:
    def reset(section: Section) -> None:
        edit = partial(sections.initialise_section, stage.bench.device, section=section)
        _apply(stage, f"initialising {section.title}", f"Initialised {section.title}", edit)

    Picker(stage, "Initialise", [Choice(one.title, partial(reset, one)) for one in _around(stage)]).open()


def together(stage: Stage, cursor: int = 0) -> None:
    bench = stage.bench
    own = next((one for one in _around(stage) if sections.matching_sections(bench.device, one)), None)
    if own is None and not bench.together:
        raise InputError("There is no other section like this one. Put the cursor in a tone or a timbre.")
    twins = sections.matching_sections(bench.device, own) if own else []
    titles = {section.id: section.title for section in [own, *twins] if section}

    def choose(ids: set[str]) -> None:
        chosen = {id: title for id, title in titles.items() if id in ids}
        bench.together = chosen if len(chosen) > 1 else {}
        stage.tell(f"Edits go to {listed(bench.together.values(), most=4) or 'one section again'}.")

    if own is None:
        choose(set())
        return

    def toggle(id: str, row: int) -> None:
        choose({*bench.together, own.id} ^ {id})
        together(stage, row)

    choices = [
        Choice(f"All {len(titles)}" if twins[1:] else "Both", partial(choose, set(titles))),
        Choice(f"Only {own.title}", partial(choose, set())),
    ]
    for row, twin in enumerate(twins, len(choices)):
        state = "together" if twin.id in bench.together else ""
        choices.append(Choice(twin.title, partial(toggle, twin.id, row), state))
    Picker(stage, f"Edit together with {own.title}", choices, cursor=cursor).open()


def lock(stage: Stage) -> None:
    """The list has what is around the cursor, and then every other lock."""
    parameter, locks, device = under_cursor(stage), stage.bench.locks, stage.bench.device

    def toggle(id: str, title: str) -> None:
        locks.symmetric_difference_update({id})
        state = "locked against mutating, morphing and breeding" if id in locks else "unlocked"
        stage.tell(f"{title} is {state}.")

    def unlock_all() -> None:
        locks.clear()
        stage.tell("Nothing is locked.")

    titles = {parameter.id: parameter.title}
    titles |= {section.id: section.title for section in sections.sections_at(device, parameter)}
    for id in sorted(locks - set(titles)):
        thing = device.find(id) or sections.section_of(device, id)
        titles[id] = thing.title if thing else id
    choices = [
        Choice(title, partial(toggle, id, title), "locked" if id in locks else "")
        for id, title in titles.items()
    ]
    if locks:
        choices.append(Choice("Unlock everything", unlock_all))
    Picker(stage, "Lock or unlock", choices).open()


def under_cursor(stage: Stage) -> Parameter:
    parameter = None if stage.cover else stage.bench.pages.view.parameter
    if parameter is None:
        raise InputError("Put the cursor on a parameter first.")
    return parameter


def _patch(stage: Stage) -> Patch:
    return stage.instrument.buffer(under_cursor(stage).kind).patch


def _around(stage: Stage) -> list[Section]:
    """The largest first."""
    parameter = under_cursor(stage)
    if around := sections.sections_at(stage.bench.device, parameter):
        return around[::-1]
    raise InputError(f"{parameter.name} is in no section. Put the cursor in a tone or an effect.")


def _apply(stage: Stage, label: str, done: str, edit: Callable[[Patch], Patch]) -> None:
    stage.do(undo.stop_comparing, stage.instrument)
    before = _patch(stage)
    stage.do(edits.change, stage.instrument, before.kind, label, edit)
    if changes := before.changes_to(stage.instrument.buffer(before.kind).patch):
        stage.tell(f"{done}: {counted(len(changes), 'value')} changed. {how_to_hear(stage, before.kind)}")
    else:
        stage.tell(f"{done}: no value changed.")
