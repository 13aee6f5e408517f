"""`python -m benchmarks [PART]…`. The parts that use a terminal need Linux."""

import sys

from benchmarks import (
    audibility,
    backup,
    bundle,
    flood,
    keys,
    library,
    repaints,
    resting,
    splitting,
    start,
    times,
)

PARTS = {
    part.__name__.split(".")[1]: part
    for part in (start, bundle, keys, repaints, flood, times, resting, backup, splitting, library, audibility)
}

if unknown := [name for name in sys.argv[1:] if name not in PARTS]:
    sys.exit(f"There is no part '{unknown[0]}'. The parts are {', '.join(PARTS)}.")
for name in sys.argv[1:] or PARTS:
    for what, figure in PARTS[name].measure():
        print(f"{what:<58}{figure}", flush=True)
