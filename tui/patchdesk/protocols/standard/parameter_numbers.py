"""Registered and non-registered parameter numbers, which give data entry its meaning."""

from collections.abc import Callable

from patchdesk.protocols.standard.amounts import coarse_tuning, fine_tuning
from patchdesk.protocols.standard.controllers import LABELS
from patchdesk.words import counted

_ENTRY_MSB, _ENTRY_LSB = 6, 38
_STEPS = {96: "one step up", 97: "one step down"}
_SELECTORS = {98: ("NRPN", 1), 99: ("NRPN", 0), 100: ("RPN", 1), 101: ("RPN", 0)}
_NULL = (127, 127)

PARAMETER_CONTROLLERS = frozenset({_ENTRY_MSB, _ENTRY_LSB, *_STEPS, *_SELECTORS})

Pair = tuple[int | None, int | None]


def _bend_range(msb: int, lsb: int) -> str:
    return counted(msb, "semitone") + (f" {counted(lsb, 'cent')}" if lsb else "")


_REGISTERED: dict[Pair, tuple[str, Callable[[int, int], str]]] = {
    (0, 0): ("Pitch Bend Sensitivity", _bend_range),
    (0, 1): ("Fine Tuning", fine_tuning),
    (0, 2): ("Coarse Tuning", lambda msb, _: coarse_tuning(msb)),
    (0, 3): ("Tuning Program", lambda msb, _: str(msb + 1)),
    (0, 4): ("Tuning Bank", lambda msb, _: str(msb + 1)),
    (0, 5): ("Modulation Depth Range", lambda msb, lsb: f"{round(msb * 100 + lsb * 100 / 128, 1):g} cents"),
    (0, 6): ("MPE Configuration", lambda msb, _: counted(msb, "member channel") if msb else "zone off"),
}


def pair_text(pair: Pair) -> str:
    """`87/0`, with a question mark for a half that has not been sent."""
    return "/".join("?" if half is None else str(half) for half in pair)


class ParameterNumbers:
    """Follows which parameter one channel has selected."""

    def __init__(self) -> None:
        self._numbers: dict[str, Pair] = {"RPN": (None, None), "NRPN": (None, None)}
        self._kind: str | None = None
        self._entered: int | None = None

    def describe(self, controller: int, value: int) -> str:
        """Words for one of PARAMETER_CONTROLLERS."""
        if controller in _SELECTORS:
            return self._select(controller, value)
        if self._kind is None:
            return f"{LABELS[controller]} = {value}"
        number = self._numbers[self._kind]
        registered = _REGISTERED.get(number) if self._kind == "RPN" else None
        name = f"{self._kind} {registered[0] if registered else pair_text(number)}"
        if controller in _STEPS:
            # The size of a step is the instrument's choice, so the new value is not known.
            self._entered = None
            return f"{name} {_STEPS[controller]}"
        if controller == _ENTRY_MSB:
            self._entered = value
            return f"{name} = {registered[1](value, 0) if registered else value}"
        if self._entered is None:
            return f"{name} LSB = {value}"
        if registered:
            return f"{name} = {registered[1](self._entered, value)}"
        return f"{name} = {self._entered}/{value} (14-bit {self._entered << 7 | value})"

    def _select(self, controller: int, value: int) -> str:
        kind, is_lsb = _SELECTORS[controller]
        msb, lsb = self._numbers[kind]
        number = self._numbers[kind] = (msb, value) if is_lsb else (value, lsb)
        self._entered = None
        if number == _NULL:
            self._kind = None
            return f"{kind} Null"
        self._kind = kind
        return f"{LABELS[controller]} = {value}"
