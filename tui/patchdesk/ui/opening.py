"""What the command line asks the desk to open on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.model.parameter import Parameter


@dataclass(frozen=True)
class Opening:
    instrument: Instrument | None = None
    files: Sequence[OpenFile] = ()
    parameter: Parameter | None = None
    problems: Sequence[str] = ()
    detects: bool = False
    remembers_port: bool = False
    on_demo: Callable[[], object] | None = None
    """With it the desk opens on the welcome, which calls it and ends the app if the demo is chosen."""
