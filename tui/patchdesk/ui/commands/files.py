"""Opening and saving files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from patchdesk.desk import files
from patchdesk.desk import save as saving
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches import load
from patchdesk.model.device import Device
from patchdesk.ui.dialogs.file_picker import FilePicker
from patchdesk.ui.dialogs.picker import Choice, Picker
from patchdesk.ui.stage import Stage


def open_file(stage: Stage) -> None:
    def read(path: Path) -> None:
        show_file(stage, files.patches_in(stage.desk.context, path))

    FilePicker(stage, "Open", read).open()


def show_file(stage: Stage, patches: Sequence[OpenFile], instrument: Instrument | None = None) -> None:
    choices = [Choice(files.describe(one.entry), partial(_show, stage, one, instrument)) for one in patches]
    Picker(stage, patches[0].path.name, choices).open_if_several()


def instrument_for(stage: Stage, device: Device) -> Instrument:
    """The one on show if it is of this model, so that a second unit can be meant."""
    return stage.instrument if stage.instrument.device is device else stage.do(stage.desk.instrument, device)


def save(stage: Stage) -> None:
    instrument, kind = stage.instrument, stage.bench.subject.kind

    def write(path: Path) -> None:
        files.check_writable(path)
        stage.later(partial(saving.save, instrument, kind, path), stage.tell)

    FilePicker(
        stage, f"Save the {kind.name} as .syx, .mid or .toml", write, saving.suggested_path(instrument, kind)
    ).open()


def _show(stage: Stage, source: OpenFile, instrument: Instrument | None) -> None:
    entry = source.entry
    if instrument is None or instrument.device is not entry.device:
        instrument = instrument_for(stage, entry.device)
    stage.do(load.open_file, instrument, source)
    stage.show(instrument)
    stage.bench.pages.open_kind(entry.patch.kind)
    flaws = list(dict.fromkeys([*source.file.problems, *entry.flaws]))
    name = source.path.name if source.file.messages else files.describe(entry)
    notes = [
        f"Opened {name}.",
        *(f"{flaw[0].upper()}{flaw[1:]}." for flaw in flaws[:2]),
        *source.file.skipped[:2],
    ]
    action = "send" if entry.patch.kind.has_buffer or entry.patch.kind.holds == "settings" else "store"
    stage.tell(
        f"{' '.join(notes)} {stage.keymap.label(action)} {action}s it to the {instrument.name}.",
        is_error=bool(flaws),
    )
