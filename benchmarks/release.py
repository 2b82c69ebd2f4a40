"""Release 0.1.0, for the targets that are a share of its figures."""

import os
import shlex

from benchmarks.rows import Row

RELEASE = "HALFPENNY_BENCH_RELEASE"  # the command that runs its `halfpenny`


def release_command():
    """Empty if none is given."""
    return shlex.split(os.environ.get(RELEASE, ""))


def _in_words(measured):
    return f"{measured.wall_s:.1f} s (CPU {measured.cpu_s:.1f} s)"


def release_row(work, target, ours, theirs=None):
    """Each has `wall_s` and `cpu_s`. `target` is the share of the release's time to keep within."""
    if theirs is None:
        return Row(work, _in_words(ours), f"set {RELEASE} to compare", "", f"at most {target}")
    return Row(
        work=work,
        ours=_in_words(ours),
        beside=f"release 0.1.0: {_in_words(theirs)}",
        ratio=f"{ours.wall_s / theirs.wall_s:.2f} (CPU {ours.cpu_s / theirs.cpu_s:.2f})",
        target=f"at most {target}",
        met=ours.wall_s <= target * theirs.wall_s,
    )
