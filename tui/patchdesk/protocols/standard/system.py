"""Describes system common and real-time messages."""

from patchdesk.protocols.standard.transport import FRAME_RATES

_UNDEFINED = (0xF4, 0xF5, 0xF7, 0xF9, 0xFD)
_TIME_FIELDS = ("frames", "seconds", "minutes", "hours")


def describe_system(message: bytes) -> str:
    """Describes a complete message with a status from F1 to F6 or from F8 to FF."""
    from mido import Message

    if message[0] in _UNDEFINED:
        return f"Undefined status {message[0]:02X}"
    parsed = Message.from_bytes(message)
    match parsed.type:
        case "quarter_frame":
            return _quarter_frame(parsed.frame_type, parsed.frame_value)
        case "songpos":
            bar, beat = divmod(parsed.pos // 4, 4)
            return f"Song Position {parsed.pos} (bar {bar + 1}, beat {beat + 1} in 4/4)"
        case "song_select":
            return f"Song Select {parsed.song + 1}"
        case "reset":
            return "System Reset"
    return str(parsed.type).replace("_", " ").title()


def _quarter_frame(piece: int, nibble: int) -> str:
    field = f"MTC Quarter Frame, {_TIME_FIELDS[piece // 2]} {'high' if piece % 2 else 'low'}"
    if piece == 7:
        return f"{field} = {nibble & 1}, {FRAME_RATES[nibble >> 1 & 3]}"
    return f"{field} = {nibble}"
