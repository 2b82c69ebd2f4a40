"""What a command says beside its results, for which standard output is kept."""

import sys


def tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def warn(*warnings: str) -> None:
    tell(*(f"Warning: {warning}" for warning in warnings))
