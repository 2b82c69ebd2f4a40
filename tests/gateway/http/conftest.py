import pytest

from harness.browser import chromium
from harness.web import website


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
async def site(tmp_path):
    async with website(tmp_path) as site:
        yield site
