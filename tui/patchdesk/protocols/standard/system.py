"""Describes system common and real-time messages."""

from patchdesk.protocols.standard.transport import FRAME_RATES

_PLAIN = {
    0xF6: "Tune Request",
    0xF8: "Clock",
    0xFA: "Start",
    0xFB: "Continue",
    0xFC: "Stop",
    0xFE: "Active Sensing",
    0xFF: "System Reset",
}
_TIME_FIELDS = ("frames", "seconds", "minutes", "hours")


def describe_system(message: bytes) -> str:
    """Describes a complete message with a status from F1 to F6 or from F8 to FF."""
    status = message[0]
    if status in _PLAIN:
        return _PLAIN[status]
    if status == 0xF1:
        return _quarter_frame(*divmod(message[1], 16))
    if status == 0xF2:
        sixteenths = message[2] << 7 | message[1]
        return (
            f"Song Position {sixteenths} (bar {sixteenths // 16 + 1}, beat {sixteenths // 4 % 4 + 1} in 4/4)"
        )
    if status == 0xF3:
        return f"Song Select {message[1] + 1}"
    return f"Undefined status {status:02X}"


def _quarter_frame(piece: int, nibble: int) -> str:
    field = f"MTC Quarter Frame, {_TIME_FIELDS[piece // 2]} {'high' if piece % 2 else 'low'}"
    if piece == 7:
        return f"{field} = {nibble & 1}, {FRAME_RATES[nibble >> 1 & 3]}"
    return f"{field} = {nibble}"
