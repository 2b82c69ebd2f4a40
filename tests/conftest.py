import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from scripts.build_extensions import is_stale, sources

pytest_plugins = ["harness.fixtures", "harness.postgres", "harness.cli", "harness.send"]

# The tests start hundreds of processes, and without bytecode each would compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """Otherwise a test could pass on code that has since been changed."""
    if stale := [source.name for source in sources() if is_stale(source)]:
        raise pytest.UsageError(f"run `make install`, to compile {', '.join(stale)} again")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """`.ci/run` installs all that a test can need, so under it a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("HALFPENNY_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"HALFPENNY_NO_SKIPS allows no skip: {report.longrepr}"
    return report
