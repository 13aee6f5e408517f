"""The computer keyboard as a piano. A terminal tells of no key's release, so each note has a set length."""

from patchdesk.notes import note_name
from patchdesk.ui.app import DeskApp

_SEMITONES = {key: semitone for semitone, key in enumerate("awsedftgyhujkolp;'")}
_OCTAVES, _VELOCITIES = {"z": -12, "x": 12}, {"c": -16, "v": 16}
_SECONDS = 0.4


class Piano:
    """A key mode that takes the letters, and leaves the arrows and every other key to the desk."""

    def __init__(self, app: DeskApp) -> None:
        self._app = app
        self._lowest = 48
        self._velocity = 100

    def __str__(self) -> str:
        return (
            f"Piano from {note_name(self._lowest)}: asdf white, wety black · "
            f"zx octave · cv velocity {self._velocity} · esc ends"
        )

    def takes(self, key: str) -> bool:
        """Takes every letter, so that a slip of the finger does not quit or read."""
        return key == "escape" or key in _SEMITONES or (len(key) == 1 and key.isalpha())

    def key(self, key: str) -> None:
        app, key = self._app, key.lower()
        if key == "escape":
            app.key_mode = None
        elif key in _SEMITONES:
            app.client.do(app.instrument.notes.play, self._lowest + _SEMITONES[key], self._velocity, _SECONDS)
        self._lowest = max(0, min(108, self._lowest + _OCTAVES.get(key, 0)))
        self._velocity = max(4, min(127, self._velocity + _VELOCITIES.get(key, 0)))
