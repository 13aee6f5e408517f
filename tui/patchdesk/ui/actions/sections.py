"""Copy, paste, swap, initialise and lock the sections around the cursor, and edit several together."""

from collections.abc import Callable
from functools import partial

from patchdesk.desk.edit import edits, undo
from patchdesk.errors import InputError
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.shaping import sections
from patchdesk.model.shaping.sections import Section
from patchdesk.ui.actions.editing import how_to_hear
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.words import counted, listed


def copy(app: DeskApp) -> None:
    def take(section: Section) -> None:
        app.clip = (section.title, sections.copy_section(app.editor.device, _patch(app), section))
        paste = app.keymap.label("paste")
        app.tell(f"Copied {section.title}. {paste} pastes it, here or in another patch.")

    choices = [Choice(section.title, partial(take, section)) for section in _around(app)]
    Picker("Copy", choices).open_if_several()


def paste(app: DeskApp) -> None:
    """Pastes at the cursor; or, if that is still where it was copied, to one of the sections like it."""
    if app.clip is None:
        copy = app.keymap.label("copy")
        raise InputError(f"Nothing has been copied. {copy} copies the section under the cursor.")
    (title, clip), device = app.clip, app.editor.device
    if clip.patch.kind.device != device.id:
        raise InputError(f"{title} was copied from another model, and does not fit the {device.short}.")
    places = [section for section in _around(app) if sections.fits(device, clip, section)]
    if not places:
        raise InputError(f"{title} does not fit here. Put the cursor in a section like it.")
    if clip.section in places and clip.patch == _patch(app):
        places = sections.matching_sections(device, clip.section) or places

    def paste_to(section: Section) -> None:
        edit = partial(sections.paste_section, device, clip=clip, section=section)
        _apply(app, f"pasting {title} to {section.title}", f"Pasted {title} to {section.title}", edit)

    choices = [Choice(one.title, partial(paste_to, one)) for one in places]
    Picker(f"Paste {title} to", choices).open_if_several()


def swap(app: DeskApp) -> None:
    device = app.editor.device

    def exchange(a: Section, b: Section) -> None:
        both = f"{a.title} and {b.title}"
        _apply(app, f"swapping {both}", f"Swapped {both}", partial(sections.swap_sections, device, a=a, b=b))

    choices = [
        Choice(twin.title, partial(exchange, one, twin), context=f"{one.title} with ")
        for one in _around(app)
        for twin in sections.matching_sections(device, one)
    ]
    if not choices:
        raise InputError("There is no other section like this one.")
    Picker("Swap", choices).open()


def initialise(app: DeskApp) -> None:
    def reset(section: Section) -> None:
        edit = partial(sections.initialise_section, app.editor.device, section=section)
        _apply(app, f"initialising {section.title}", f"Initialised {section.title}", edit)

    Picker("Initialise", [Choice(one.title, partial(reset, one)) for one in _around(app)]).open()


def together(app: DeskApp, cursor: int = 0) -> None:
    state, device = app.editor.state, app.instrument.device
    own = next((one for one in _around(app) if sections.matching_sections(device, one)), None)
    if own is None and not state.together:
        raise InputError("There is no other section like this one. Put the cursor in a tone or a timbre.")
    twins = sections.matching_sections(device, own) if own else []
    titles = {section.id: section.title for section in [own, *twins] if section}

    def choose(ids: set[str]) -> None:
        chosen = {id: title for id, title in titles.items() if id in ids}
        state.together = chosen if len(chosen) > 1 else {}
        app.tell(f"Edits go to {listed(state.together.values(), most=4) or 'one section again'}.")

    if own is None:
        choose(set())
        return

    def toggle(id: str, row: int) -> None:
        choose({*state.together, own.id} ^ {id})
        together(app, row)

    choices = [
        Choice(f"All {len(titles)}" if twins[1:] else "Both", partial(choose, set(titles))),
        Choice(f"Only {own.title}", partial(choose, set())),
    ]
    for row, twin in enumerate(twins, len(choices)):
        detail = "together" if twin.id in state.together else ""
        choices.append(Choice(twin.title, partial(toggle, twin.id, row), detail))
    Picker(f"Edit together with {own.title}", choices, cursor=cursor).open()


def lock(app: DeskApp) -> None:
    """Offers to lock or unlock what is around the cursor, and then every other lock."""
    parameter, locks, device = under_cursor(app), app.editor.state.locks, app.editor.device

    def toggle(id: str, title: str) -> None:
        locks.symmetric_difference_update({id})
        state = "locked against mutating, morphing and breeding" if id in locks else "unlocked"
        app.tell(f"{title} is {state}.")

    def unlock_all() -> None:
        locks.clear()
        app.tell("Nothing is locked.")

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
    Picker("Lock or unlock", choices).open()


def under_cursor(app: DeskApp) -> Parameter:
    parameter = app.editor.pages.view.parameter if app.desk_screen is app.editor else None
    if parameter is None:
        raise InputError("Put the cursor on a parameter first.")
    return parameter


def _patch(app: DeskApp) -> Patch:
    return app.instrument.buffer(under_cursor(app).kind).patch


def _around(app: DeskApp) -> list[Section]:
    """Returns the sections around the cursor, the largest first."""
    parameter = under_cursor(app)
    if around := sections.sections_at(app.editor.device, parameter):
        return around[::-1]
    raise InputError(f"{parameter.name} is in no section. Put the cursor in a tone or an effect.")


def _apply(app: DeskApp, label: str, done: str, edit: Callable[[Patch], Patch]) -> None:
    app.client.do(undo.stop_comparing, app.instrument)
    before = _patch(app)
    app.client.do(edits.change, app.instrument, before.kind, label, edit)
    if changes := before.changes_to(app.instrument.buffer(before.kind).patch):
        app.tell(f"{done}: {counted(len(changes), 'value')} changed. {how_to_hear(app, before.kind)}")
    else:
        app.tell(f"{done}: no value changed.")
