"""What the boxes for morphing and breeding share. They lie low, so that the values stay in sight."""

from abc import abstractmethod
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk.sync.send_patch import push
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.ui.dialogs.dialog import Dialog
from patchdesk.ui.hearing import how_to_hear
from patchdesk.ui.spans import Line, Span, clipped

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

# These do what they do without the box.
_PASSED_ON = (
    *("play", "panic", "repeat", "play_changes", "snapshot"),
    *("previous_page", "next_page", "page_up", "page_down", "previous_item", "next_item"),
)


class Shaper(Dialog):
    is_low = True

    def __init__(self, stage: "Stage", title: str, kind: Kind) -> None:
        super().__init__(stage, title)
        self.instrument = stage.instrument
        self.kind = kind

    @abstractmethod
    def own_key(self, action: str) -> None: ...

    @abstractmethod
    def own_hints(self) -> dict[str, str]: ...

    def key(self, key: str) -> None:
        action = self.action_of(key)
        if action == "send":
            self.stage.run(partial(push, self.instrument, self.kind))
        elif action in _PASSED_ON or (action == "back" and self.instrument.jobs.is_busy):
            self.stage.act(action)
        else:
            self.own_key(action)

    def hints(self) -> list[tuple[str, str]]:
        device, words = self.instrument.device, self.own_hints()
        if device.plays_notes:
            words["play"] = "play"
        if how_to_hear(self.stage, self.kind):
            words["send"] = "send"
        return self.action_hints(words)

    def strip(self, control: Line, changes: list[Parameter], width: int, corner: str) -> list[Line]:
        """Under the control: how to hear it, or else where most of the changes are."""
        if advice := how_to_hear(self.stage, self.kind):
            return self.box([control, [Span(clipped(advice, width - 4), "heading")]], width, corner)
        depth = 1 if self.kind.prefix else 0
        places = Counter(change.path[depth] for change in changes)
        where = ", ".join(f"{count} in {place}" for place, count in places.most_common())
        return self.box(
            [control, [Span(clipped(f"Changes: {where or 'none yet'}", width - 4), "dim")]], width, corner
        )

    def tell_result(self, start: Patch, what: str) -> None:
        if self.instrument.buffer(self.kind).patch == start:
            said = "The sound is as it was."
        else:
            said = f"Kept {what}. {self.stage.keymap.label('undo')} takes it back."
        self.stage.tell(f"{said} {how_to_hear(self.stage, self.kind)}")
