"""Run every benchmark, or those named, at a tenth of the size and then at full size."""

import os
import subprocess
import sys

NAMES = (
    "allocation", "entry", "reports", "feed", "restart", "book", "top_up", "simulate",
    "market_tables", "neighbours", "records",
)  # fmt: skip
# In these a smaller size is another problem, not a tenth of the same one. The last has two
# sizes of its own.
FULL_SIZE_ONLY = ("top_up", "simulate", "market_tables", "neighbours")

print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, load {os.getloadavg()[0]:.1f}")
print("\n| Work | Halfpenny | Beside | Ratio | Target | |\n|---|---|---|---|---|---|", flush=True)
failed = []
for name in sys.argv[1:] or NAMES:
    for scale in ["1"] if name in FULL_SIZE_ONLY else ["0.1", "1"]:
        # Each has a process of its own, so that none inherits another's heap.
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", scale]).returncode:
            failed.append(name)
            break
if failed:
    sys.exit(f"These benchmarks did not finish: {', '.join(failed)}")
