"""The most that `simulate` can be asked. The command reads these without loading the engine."""

MAX_RUNS = 10_000
MAX_DESIGNS = 6  # the report has that many colours
MAX_JOBS = 256
