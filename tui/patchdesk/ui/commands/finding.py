"""Find, the command palette, help and themes: the lists that lead somewhere."""

from collections.abc import Iterator
from functools import partial

from patchdesk.model.bank import Slot
from patchdesk.model.page import Page
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.ui.action import EVERYWHERE, Action
from patchdesk.ui.bench import Bench
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.dialogs.reader import Reader
from patchdesk.ui.keys import key_label
from patchdesk.ui.spans import Line, Span, left, wrapped
from patchdesk.ui.stage import Stage
from patchdesk.ui.theme import read_theme, theme_files

# Of a page with more repeats than this, such as 128 drum keys, only the one on show is searched.
_MOST_REPEATS = 16
MARKS = (
    ("•", "differs from the original"),
    ("◆", "waits for a write: the instrument does not have it yet"),
    ("≈", "estimated from a knob's controller, until the knob rests"),
    ("?", "a value that has not been read, or a name remembered from an earlier run"),
    ("★ ▶", "a favourite; the selected patch"),
    ("● ○", "connected; not connected, or not answering"),
)


def find(stage: Stage) -> None:
    bench, in_list = stage.bench, stage.focus == "list"
    patches = list(_patches(bench, bonus=8 if in_list else 0))
    parameters = list(_parameters(bench))
    choices = patches + parameters if in_list else parameters + patches
    Picker(stage, "Find a parameter or a patch", choices).open()


def _parameters(bench: Bench) -> Iterator[Choice]:
    pages, seen, favourites = bench.pages, set[Parameter](), bench.favourites("parameters")
    kind, reach = bench.kind, shaping_of(bench.device).reach
    # A parameter of tone 2 is reached for as much as its twin of tone 1.
    rank = {row.origin: 1 - number / 200 for number, id in enumerate(reach) if (row := bench.device.find(id))}

    def bonus(parameter: Parameter, page: Page, applies: bool) -> float:
        """What is on show comes first, then what people reach for most."""
        total = 7.5 * rank.get(parameter.origin, 0)
        if parameter.kind == kind.id:
            total += 3
        if parameter.id in favourites:
            total += 0.5
        if page is pages.page:
            total += 0.4
        return total if applies else total - 9

    for page in sorted(bench.device.pages, key=lambda page: (page is not pages.page, page.kind != kind.id)):
        view = pages.view_of(page)
        for parameter in _searched_on(bench, page):
            patch = view.buffer(parameter).patch
            if parameter not in seen and patch.owns_bytes(parameter):
                seen.add(parameter)
                yield Choice(
                    parameter.name,
                    partial(_go_to, bench, parameter),
                    detail=partial(view.text, parameter),
                    context="".join(f"{part}{SEPARATOR}" for part in parameter.path[:-1]),
                    keywords=f"{parameter.id} {reach.get(parameter.id, '')}",
                    bonus=bonus(parameter, page, patch.applies(parameter)),
                )


def _searched_on(bench: Bench, page: Page) -> Iterator[Parameter]:
    """The repeat on show comes first. A curve is found by its middle key."""
    shown = bench.pages.number(page)
    numbers = [shown]
    if len(page.numbers) <= _MOST_REPEATS and page.view != "steps":
        numbers += [number for number in page.numbers if number != shown]
    for number in numbers:
        for id in page.ids(number):
            found = [parameter for parameter in bench.device.under(id) if not parameter.hidden]
            if found and page.view == "curve":
                yield found[len(found) // 2]
            else:
                yield from found


def _patches(bench: Bench, bonus: int) -> Iterator[Choice]:
    for bank in bench.device.banks.values():
        for slot in bank.slots:
            name = bench.instrument.slots.name(slot)
            if name or bonus:
                yield Choice(
                    name.name if name else "…",
                    partial(_go_to_slot, bench, slot),
                    "patch",
                    f"{slot} ",
                    bonus=bonus,
                )


def _go_to(bench: Bench, parameter: Parameter) -> None:
    bench.stage.show(bench.instrument)
    bench.pages.go_to(parameter)
    bench.stage.focus = "page"


def _go_to_slot(bench: Bench, slot: Slot) -> None:
    bench.stage.show(bench.instrument)
    bench.stage.focus = "list"
    bench.patches.go_to(slot)


def palette(stage: Stage) -> None:
    choices = [
        Choice(action.text, partial(stage.act, action.name), _keys(stage, action), keywords=action.name)
        for action in _here(stage)
        if action.topic != "Move" and not action.name[-1].isdigit()
    ]
    Picker(stage, "Commands", choices).open()


def help(stage: Stage) -> None:
    def lines(width: int) -> list[Line]:
        own = [action for action in _here(stage) if action.place != EVERYWHERE]
        topics: dict[str, list[tuple[str, str]]] = {}
        for action in dict.fromkeys([*own, *stage.keymap.actions.values()]):
            family, _, number = action.name.rpartition("_")
            if not number.isdigit():
                topics.setdefault(action.topic, []).append((_keys(stage, action) or "(palette)", action.text))
            elif number == "1":
                last = max(name for name in stage.keymap.actions if name.rpartition("_")[0] == family)
                keys = f"{_keys(stage, action)} … {stage.keymap.label(last)}"
                topics.setdefault(action.topic, []).append((keys, f"{action.text} to {last[-1]}"))
        shown: list[Line] = []
        for topic, rows in (topics | {"Marks": list(MARKS)}).items():
            shown += [[], [Span(topic, "heading")]]
            for keys, text in rows:
                for n, part in enumerate(wrapped(text, width - 16)):
                    shown.append([Span(left(f"  {keys}" if n == 0 else "", 16), "key"), Span(part)])
        return shown[1:]

    Reader(stage, "Help", lines).open()


def choose_theme(stage: Stage) -> None:
    folder, before = stage.desk.context.folders.themes, stage.theme

    def preview(name: str) -> None:
        stage.theme = read_theme(name, folder)

    def keep(name: str) -> None:
        preview(name)
        stage.later(partial(stage.desk.context.remember, [], theme=name))

    names = list(theme_files(folder))
    choices = [Choice(name, partial(keep, name), preview=partial(preview, name)) for name in names]
    at = names.index(before.name) if before.name in names else 0
    Picker(stage, "Theme", choices, cursor=at, cancel=partial(setattr, stage, "theme", before)).open()


def _here(stage: Stage) -> list[Action]:
    return [
        action for action in stage.keymap.actions.values() if action.place in (EVERYWHERE, *stage.pane.places)
    ]


def _keys(stage: Stage, action: Action) -> str:
    return " ".join(map(key_label, stage.keymap.keys[action.name]))
