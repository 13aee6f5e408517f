"""Builds and recognises controls: values that channel and universal messages set, and nothing reads back."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.family import Unit

_VALUE_TOKENS = ("vv", "mm", "ll")
_MASK_SHIFTS = {"ff": 14, "gg": 7, "hh": 0}
# Choosing an RPN ends the choice of an NRPN, and the other way round.
_ENDED_BY = {98: (100, 101), 99: (100, 101), 100: (98, 99), 101: (98, 99)}
Template = Sequence[int | str]


def companions(kind: Kind, parameter: Parameter) -> list[Parameter]:
    """Returns the other controls whose values are sent in this one's message."""
    return [kind.parameter(token[1:-1]) for token in parameter.message if token[0] == "{"]


def control_messages(patch: Patch, parameter: Parameter, unit: Unit) -> tuple[bytes, ...]:
    """Returns the messages that set a control to its value in `patch`.

    An unknown value is sent as the default.
    """

    def value(of: Parameter) -> int:
        known = patch.value(of)
        return of.default if known is None else known

    own = value(parameter)
    if not parameter.message or ("vv" in parameter.message and not 0 <= own <= 0xFF):
        raise parameter.origin.error("this control needs a 'cc' or a 'message' that its values fit in.")
    filled = {"vv": own, "mm": own >> 7 & 0x7F, "ll": own & 0x7F}
    filled |= {f"{{{other.id}}}": value(other) & 0x7F for other in companions(patch.kind, parameter)}
    return tuple(
        bytes(token if isinstance(token, int) else filled[token] for token in template)
        for template in _templates(parameter, unit)
    )


def selects_patch(parameter: Parameter, unit: Unit) -> bool:
    """Returns whether the control sends a program change on the instrument's own channel."""
    return any(template[0] == 0xC0 | unit.channel for template in _templates(parameter, unit))


def _templates(parameter: Parameter, unit: Unit) -> list[list[int | str]]:
    """Returns the control's messages, with everything filled in but the values."""
    channel = parameter.index("channel")
    channel = unit.channel if channel is None else channel
    fixed = {"kk": parameter.index("key") or 0, "dd": unit.device_id}
    fixed |= {token: 1 << channel >> shift & 0x7F for token, shift in _MASK_SHIFTS.items()}
    templates: list[list[int | str]] = []
    for token in parameter.message:
        byte: int | str = token
        if token in fixed:
            byte = fixed[token]
        elif token[0] != "{" and token not in _VALUE_TOKENS:
            byte = int(token[0], 16) << 4 | channel if token[1] == "n" else int(token, 16)
        if not templates or (isinstance(byte, int) and byte >= 0x80 and byte != 0xF7):
            templates.append([])
        templates[-1].append(byte)
    return templates


class _Pattern(NamedTuple):
    """The message that carries a control's value."""

    parameter: Parameter
    template: Template
    before: Sequence[Template]
    """The controllers that must have come first, such as an RPN's number."""

    @property
    def is_plain(self) -> bool:
        """Whether it is just a fixed controller or key, and then the value."""
        template = self.template
        return not self.before and len(template) == 3 and isinstance(template[1], int) and template[2] == "vv"


@cache
def _patterns(kind: Kind, device_id: int, channel: int) -> dict[tuple[int | str, int], list[_Pattern]]:
    """Returns the patterns of a kind's controls, by status byte and length."""
    patterns: dict[tuple[int | str, int], list[_Pattern]] = {}
    for parameter in kind.layout.parameters:
        templates = _templates(parameter, Unit(device_id, channel))
        own = {*_VALUE_TOKENS, f"{{{parameter.id}}}"}
        for position, template in enumerate(templates):
            if own & set(template) and not parameter.action:
                pattern = _Pattern(parameter, template, templates[:position])
                patterns.setdefault((template[0], len(template)), []).append(pattern)
    return patterns


@lru_cache(4096)
def _candidates(kind: Kind, device_id: int, channel: int, start: bytes, length: int) -> list[_Pattern]:
    """Returns the patterns that a message may match. Of three bytes, the second rules out nearly all."""
    patterns = _patterns(kind, device_id, channel).get((start[0], length), [])
    if length != 3:
        return patterns
    return [one for one in patterns if isinstance(one.template[1], str) or one.template[1] == start[1]]


class ControlListener:
    """Recognises a kind's controls in a stream of messages."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self._controllers: dict[tuple[int | str, int | str], int] = {}

    def feed(self, message: bytes, unit: Unit) -> list[tuple[Parameter, int]]:
        """Returns the controls that the message sets, with their values."""
        if message[0] >> 4 == 0xB:
            self._controllers[message[0], message[1]] = message[2]
            for ended in _ENDED_BY.get(message[1], ()):
                self._controllers.pop((message[0], ended), None)
        heard = []
        for pattern in _candidates(self._kind, unit.device_id, unit.channel, message[:2], len(message)):
            parameter, value = pattern.parameter, self._value(pattern, message)
            if value is not None and isinstance(parameter.scale, Scale) and parameter.scale.bands:
                value = parameter.scale.snapped(value)
            if value is not None and _holds(parameter, value):
                heard.append((parameter, value))
        return heard

    def _value(self, pattern: _Pattern, message: bytes) -> int | None:
        if pattern.is_plain:
            return message[2]
        found = self._match(pattern, message)
        if found is None or ("ll" in found and "mm" not in found and message[0] >> 4 == 0xB):
            return None  # A fine half says nothing until the coarse one has come.
        own = found.get("vv", found.get(f"{{{pattern.parameter.id}}}"))
        return found.get("mm", 0) << 7 | found.get("ll", 0) if own is None else own

    def _match(self, pattern: _Pattern, message: bytes) -> dict[str, int] | None:
        pairs: list[tuple[int | str, int | None]] = [*zip(pattern.template, message, strict=True)]
        if message[0] == 0xF0 and message[1] >= 0x7E:
            del pairs[2]  # the device ID of a universal message
            if message[3:5] in (b"\x08\x08", b"\x08\x09"):
                # Scale tuning names its channels by a mask, which only has to include ours.
                pairs[4:7] = [(bit, (byte or 0) & bit) for bit, byte in pairs[4:7] if isinstance(bit, int)]
            elif message[3] == 0x04 and len(message) == 8 and pattern.template[5] == 0:
                del pairs[4]  # the low byte of a master control, which a 7-bit template ignores
        pairs += [(t[2], self._controllers.get((t[0], t[1]))) for t in pattern.before if len(t) == 3]
        if any(isinstance(token, int) and token != byte for token, byte in pairs):
            return None
        return {token: byte for token, byte in pairs if isinstance(token, str) and byte is not None}


def _holds(parameter: Parameter, value: int) -> bool:
    scale = parameter.scale
    cases = scale.cases.values() if isinstance(scale, Scale) else ()
    return scale.holds(value) or any(case.holds(value) for case in cases)
