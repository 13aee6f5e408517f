"""The preview of a library patch: what is noted of it, and its main values with their pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from patchdesk.desk.context import Context
from patchdesk.errors import PatchdeskError
from patchdesk.model.device import Device
from patchdesk.model.parameter import SEPARATOR, Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import is_off
from patchdesk.model.value_names import NO_NAMES, ValueNames
from patchdesk.storage.library.items import Item
from patchdesk.ui.bars import bar
from patchdesk.ui.graphs.sketch import Sketch, sketches_for
from patchdesk.ui.spans import Line, Span, cells, clipped, left, right, wrapped
from patchdesk.ui.widgets.library_list import sort_of
from patchdesk.ui.widgets.lines import Lines
from patchdesk.words import counted, listed

_MOST_VALUES = 24
_NAME_WIDTH, _NUMBER_WIDTH = 13, 5
_TALLEST_PICTURE = 4


@dataclass(frozen=True)
class _Preview:
    item: Item
    patch: Patch | None = None
    groups: Sequence[tuple[list[Parameter], Sketch | None]] = ()
    problem: str = ""
    names: ValueNames = NO_NAMES


class PatchPreview(Lines):
    """Patches are read in a worker, one at a time, so a held arrow key skips those that it passes."""

    ALLOW_SELECT = True

    def __init__(self) -> None:
        super().__init__()
        self._preview: _Preview | None = None
        self._slots: Sequence[str] = ()
        self._is_reading = False

    def follow(self, item: Item | None, slots: Sequence[str]) -> None:
        """Previews this patch, which sits in these slots. The one before stays until it has been read."""
        if item is None:
            self._preview = None
        elif self._preview and self._preview.item == item:
            self._slots = slots
        elif not self._is_reading:
            self._is_reading = True
            self.app.in_worker(partial(_read, self.app.desk.context, item), self._take, holds_keys=False)

    def draw(self, width: int, height: int) -> list[Line]:
        self.label_frame([Span("Preview", "heading")], [])
        if (preview := self._preview) is None:
            return []
        lines = self._facts(preview, width)
        if preview.patch:
            spare = height - len(lines) - 1 - sum(1 + len(values) for values, _ in preview.groups)
            pictures = sum(sketch is not None for _, sketch in preview.groups)
            tall = max(2, min(_TALLEST_PICTURE, spare // max(1, pictures)))
            lines.append([])
            for values, sketch in preview.groups:
                lines.append([Span(clipped(SEPARATOR.join(values[0].path[:-1]), width), "heading")])
                lines += [[row] for row in sketch.rows(preview.patch, width, tall)] if sketch else []
                lines += [_value(preview.patch, parameter, preview.names, width) for parameter in values]
        rows = self.scroll_window(None, height, len(lines))
        return lines[rows.start : rows.stop]

    def _take(self, preview: _Preview) -> None:
        self._preview, self._slots, self._is_reading, self.top = preview, (), False, 0

    def _facts(self, preview: _Preview, width: int) -> list[Line]:
        item = preview.item
        facts = [
            (item.name, "strong"),
            (sort_of(self.app.desk.context.catalogue, item), "dim"),
            *((f"! {flaw}", "error") for flaw in filter(None, [preview.problem, *item.flaws[:2]])),
            (" ".join(f"#{tag}" for tag in item.tags), "accent"),
            (item.note, "text"),
            (f"In {listed(self._slots, most=4)}" if self._slots else "", "accent"),
            (f"Same sound as {counted(item.duplicates, 'other')}" if item.duplicates else "", "dim"),
            (f"From {listed(item.sources, most=3)}" if item.sources else "", "dim"),
        ]
        return [[Span(line, style)] for text, style in facts if text for line in wrapped(text, width)]


def _read(context: Context, item: Item) -> _Preview:
    """Reads the patch and, the first time, its device's layout."""
    if not item.device:
        return _Preview(item)
    try:
        entry = context.library.entry(item)
        groups: dict[tuple[str, ...], list[Parameter]] = {}
        for parameter in _main_parameters(entry.device, entry.patch):
            groups.setdefault(parameter.path[:-1], []).append(parameter)
        sketches = sketches_for(entry.device, groups.values())
    except PatchdeskError as error:
        return _Preview(item, problem=str(error))
    # A picture that two groups share is shown with the first.
    unused = set(sketches.values())
    pictured = []
    for values in groups.values():
        sketch = sketches.get(values[0])
        pictured.append((values, sketch if sketch in unused else None))
        unused -= {sketch}
    return _Preview(item, entry.patch, pictured, names=context.names.for_file(entry.device, ()))


def _main_parameters(device: Device, patch: Patch) -> list[Parameter]:
    """Returns those heard of the values that people reach for most, or else those off their default."""

    def is_heard(one: Parameter) -> bool:
        is_known = not one.hidden and patch.value(one) is not None
        return is_known and patch.applies(one) and not is_off(device, patch, one.group)

    layout = patch.kind.layout
    reached = [one for id in shaping_of(device).reach if (one := layout.find(id)) and is_heard(one)]
    changed = (
        one for one in layout.parameters if one.id != patch.kind.title and patch.value(one) != one.default
    )
    return reached or list(islice(filter(is_heard, changed), _MOST_VALUES))


def _value(patch: Patch, parameter: Parameter, value_names: ValueNames, width: int) -> Line:
    text, scale = value_names.text(patch, parameter) or "?", patch.scale(parameter)
    names = _NAME_WIDTH + max(0, width - 30) // 2
    name = Span(left(f" {parameter.name}", names))
    if isinstance(scale, Scale) and scale.ordered and cells(text) <= _NUMBER_WIDTH:
        room = width - names - _NUMBER_WIDTH - 1
        return [
            name,
            Span(f"{right(text, _NUMBER_WIDTH)} ", "value"),
            *bar(scale, patch.value(parameter), room),
        ]
    return [name, Span(clipped(f" {text:>{_NUMBER_WIDTH - 1}}", width - names), "value")]
