"""Gives a learning panel a row for each knob that is turned, and keeps the row in its device file."""

import asyncio
from pathlib import Path

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.model.parameter import Parameter
from patchdesk.storage.config_file import ConfigFile


def learn_row(instrument: Instrument, buffer: Buffer, parameter: Parameter) -> None:
    """Shows the row from now on. A simulator's knobs are not written down."""
    buffer.learn(parameter)
    if not instrument.linked().connection.simulator:
        job = asyncio.to_thread(_write_row, instrument.device.path, parameter)
        instrument.context.write_in_background(job)


def _write_row(path: Path, parameter: Parameter) -> None:
    number = str(int(parameter.message[1], 16))
    # The file's other keys are the device reader's to check.
    with ConfigFile(path, lambda file: file.has_any(frozenset(file))).editing() as document:
        document.setdefault("controllers", {}).setdefault(number, parameter.name)
