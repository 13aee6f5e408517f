"""Tuning amounts as musicians read them."""


def signed(amount: float) -> str:
    """`+3`, `-12.5` or `0`, to two decimals at most."""
    rounded = round(amount, 2)
    return f"{rounded:+g}" if rounded else "0"


def with_unit(amount: str, unit: str) -> str:
    return f"{amount} {unit}{'' if amount.lstrip('+-') == '1' else 's'}"


def fine_cents(msb: int, lsb: int) -> float:
    """Fourteen bits that span a semitone each way, with 40 00 in tune."""
    return ((msb << 7 | lsb) - 8192) * 100 / 8192


def fine_tuning(msb: int, lsb: int) -> str:
    return with_unit(signed(fine_cents(msb, lsb)), "cent")


def coarse_tuning(msb: int) -> str:
    return with_unit(signed(msb - 64), "semitone")
