"""Find, the command palette, help, themes and the list of messages."""

import time
from collections.abc import Iterator
from functools import partial

from patchdesk.model.bank import Slot
from patchdesk.model.page import Page
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.picker import Choice, Picker
from patchdesk.ui.modals.reader import Reader
from patchdesk.ui.palette import ActionPalette
from patchdesk.ui.screens.help import Help
from patchdesk.ui.spans import Line, Span, wrapped
from patchdesk.ui.themes import read_theme, theme_files
from patchdesk.ui.widgets.page_view import favourite_parameters, value_text
from patchdesk.ui.wording import without_flags

# Of a page with more repeats than this, such as 128 drum keys, only the one in sight is searched.
_MOST_REPEATS = 16


def find(app: DeskApp) -> None:
    in_list = app.desk_screen.pane is app.editor.patches
    patches, parameters = list(_patches(app, bonus=8 if in_list else 0)), list(_parameters(app))
    Picker("Find a parameter or a patch", patches + parameters if in_list else parameters + patches).open()


def palette(app: DeskApp) -> None:
    app.push_screen(ActionPalette())


def show_help(app: DeskApp) -> None:
    Help(app.screen).open()


def choose_theme(app: DeskApp) -> None:
    folder, before = app.desk.context.folders.themes, app.palette

    def preview(name: str) -> None:
        app.set_palette(read_theme(name, folder))

    def keep(name: str) -> None:
        preview(name)
        app.client.later(partial(app.desk.context.remember, [], theme=name))

    names = list(theme_files(folder))
    choices = [Choice(name, partial(keep, name), preview=partial(preview, name)) for name in names]
    at = names.index(before.name) if before.name in names else 0
    Picker("Theme", choices, cursor=at, cancel=partial(app.set_palette, before)).open()


def list_messages(app: DeskApp) -> None:
    """Shows the recent messages whole and newest first, with any failure that has outlasted the history."""
    log = app.user.log
    history = log.history
    texts = {message.text for message in history}
    messages = [*(failure for failure in log.failures if failure.text not in texts), *history]

    def lines(width: int) -> list[Line]:
        shown: list[Line] = []
        for message in reversed(messages):
            mark, style = (" ", "text") if message.level == "info" else ("!", "error")
            start = f"{time.strftime('%H:%M:%S', time.localtime(message.time))} {mark} "
            for n, part in enumerate(wrapped(without_flags(message.text).text, width - len(start))):
                shown.append([Span(" " * len(start) if n else start, "dim"), Span(part, style)])
        return shown or [[Span("There has been no message yet.", "dim")]]

    Reader("Messages, newest first", lines).open()


def _parameters(app: DeskApp) -> Iterator[Choice]:
    pages, seen, favourites = app.editor.pages, set[Parameter](), favourite_parameters(app.instrument)
    kind, reach = app.editor.kind, shaping_of(app.instrument.device).reach
    # A parameter of tone 2 is reached for as much as its twin of tone 1.
    rank = {
        row.origin: 1 - number / 200
        for number, id in enumerate(reach)
        if (row := app.instrument.device.find(id))
    }

    def bonus(parameter: Parameter, page: Page, applies: bool) -> float:
        """Ranks what is in sight first, then what people reach for most."""
        total = 7.5 * rank.get(parameter.origin, 0)
        if parameter.kind == kind.id:
            total += 3
        if parameter.id in favourites:
            total += 0.5
        if page is pages.page:
            total += 0.4
        return total if applies else total - 9

    for page in sorted(
        app.instrument.device.pages, key=lambda page: (page is not pages.page, page.kind != kind.id)
    ):
        for parameter in _searched_on(app, page):
            patch = app.instrument.buffer(parameter.kind).patch
            if parameter not in seen and patch.owns_bytes(parameter):
                seen.add(parameter)
                yield Choice(
                    parameter.name,
                    partial(_go_to, app, parameter),
                    detail=partial(value_text, app.client, app.instrument, parameter),
                    context="".join(f"{part}{SEPARATOR}" for part in parameter.path[:-1]),
                    keywords=f"{parameter.id} {reach.get(parameter.id, '')}",
                    bonus=bonus(parameter, page, patch.applies(parameter)),
                )


def _searched_on(app: DeskApp, page: Page) -> Iterator[Parameter]:
    """Yields the repeat in sight first. A curve is found by its middle key."""
    shown = app.editor.state.number(page)
    numbers = [shown]
    if len(page.numbers) <= _MOST_REPEATS and page.view != "steps":
        numbers += [number for number in page.numbers if number != shown]
    for number in numbers:
        for id in page.ids(number):
            found = [parameter for parameter in app.instrument.device.under(id) if not parameter.hidden]
            if found and page.view == "curve":
                yield found[len(found) // 2]
            else:
                yield from found


def _patches(app: DeskApp, bonus: int) -> Iterator[Choice]:
    guesses = app.instrument.names.guesses
    for bank in app.instrument.device.banks.values():
        for slot in bank.slots:
            name = app.instrument.slots.name(slot)
            guess = "" if name else guesses.patch(slot)
            if name or guess or bonus:
                yield Choice(
                    name.name if name else guess or "…",
                    partial(_go_to_slot, app, slot),
                    "patch",
                    f"{slot} ",
                    bonus=bonus,
                )


def _go_to(app: DeskApp, parameter: Parameter) -> None:
    app.show(app.instrument)
    app.editor.go_to(parameter)


def _go_to_slot(app: DeskApp, slot: Slot) -> None:
    app.show(app.instrument)
    app.editor.go_to_slot(slot)
