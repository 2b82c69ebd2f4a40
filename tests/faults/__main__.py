"""The long run: `python -m tests.faults DAYS FIRST_SEED`. One seed alone shows its steps."""

import math
import sys
import time
import traceback
from collections import Counter

from tests.faults.world import DAYS_PER_SEED, simulate

days, first = map(int, sys.argv[1:])
seeds = range(first, first + math.ceil(days / DAYS_PER_SEED))
seen, failed = Counter(), []
for done, seed in enumerate(seeds, 1):
    try:
        seen += simulate(seed, trace=len(seeds) == 1).seen
    except Exception:
        traceback.print_exc()
        failed.append(seed)
    if done % 100 == 0 or done == len(seeds):
        spent = f"{time.process_time():.0f} s of CPU"
        print(f"{done * DAYS_PER_SEED:,} days, {spent}, failed seeds: {failed}", flush=True)
print(", ".join(f"{name} {count:,}" for name, count in sorted(seen.items())))
sys.exit(bool(failed))
