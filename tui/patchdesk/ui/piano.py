"""The computer keyboard as a piano. A terminal tells of no key's release, so each note has a set length."""

from typing import TYPE_CHECKING

from patchdesk.desk import playing
from patchdesk.notes import note_name

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage

_KEYS = "awsedftgyhujkolp;'"
_OCTAVES, _VELOCITIES = {"z": -12, "x": 12}, {"c": -16, "v": 16}
_SECONDS = 0.4


class Piano:
    """It takes the letters, and leaves the arrows and every other key to the desk."""

    def __init__(self, stage: "Stage") -> None:
        self._stage = stage
        self._lowest = 48
        self._velocity = 100

    def __str__(self) -> str:
        return f"Piano: a s d f… from {note_name(self._lowest)}, w e t… black · z x octave · c v velocity {self._velocity} · esc ends"

    def takes(self, key: str) -> bool:
        """Every letter, so that a slip of the finger does not quit or read."""
        return key == "escape" or (len(key) == 1 and (key.isalpha() or key in _KEYS))

    def key(self, key: str) -> None:
        if key == "escape":
            self._stage.piano = None
        elif key in _KEYS:
            self._stage.do(
                playing.play,
                self._stage.instrument,
                self._lowest + _KEYS.index(key),
                self._velocity,
                _SECONDS,
            )
        self._lowest = max(0, min(108, self._lowest + _OCTAVES.get(key, 0)))
        self._velocity = max(4, min(127, self._velocity + _VELOCITIES.get(key, 0)))
