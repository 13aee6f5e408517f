"""The controller numbers that MIDI itself gives a meaning, and that are therefore no values of a sound."""

FULL_14_BITS = 16383

RESERVED_CONTROLLERS = {
    **dict.fromkeys((0, 32), "bank select is no value of a sound"),
    **dict.fromkeys((6, 38, *range(96, 102)), "data entry and (N)RPN numbers would change other values"),
    **dict.fromkeys(range(120, 128), "CC 120 to 127 silence or reset an instrument, or change its mode"),
}
"""Those that are never sent as part of a panel, each with the reason."""

KEPT_CONTROLLERS = frozenset({7, 11, 64, 66, 69})
"""Volume, expression and the pedals that hold notes. Mutating should leave them alone."""
