"""Real Chromium, at a venue's pages."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from harness.venue import DEADLINE_S, HOST

# The shell is the same engine without the browser's own windows, which cost as much as the pages.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser")
# Under this name loopback is another host on plain http, where a browser withholds crypto.subtle.
NAME = "venue.test"
FLAGS = [
    f"--host-resolver-rules=MAP {NAME} {HOST}, MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--no-first-run",
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# The pages poll every 0.5 to 2 s. They still must, but no test waits that long for it.
QUICK_POLLS = """{
  const later = setTimeout;
  window.setTimeout = (act, ms, ...more) => later(act, ms >= 500 && ms <= 2000 ? 200 : ms, ...more);
}"""

WIDTHS = (390, 1280, 1366, 1920)
# What scrolls sideways or is cut short. Only `.free` text may be, as it can be read elsewhere.
MISFITS = """async () => {
  await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
  const boxes = "html, .top nav, .panel, .panel > header, dialog, .grid, .row > div, dd, button";
  return [...document.querySelectorAll(boxes)]
    .filter((box) => box.scrollWidth > box.clientWidth && !box.querySelector(":scope > .free"))
    .map((box) => `${box.tagName}.${box.className}: ${box.innerText.slice(0, 40)}`);
}"""


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if path is None:
        pytest.skip("needs chromium-headless-shell or chromium on the PATH")
    expect.set_options(timeout=DEADLINE_S * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@contextmanager
def window(browser, venue, **options):
    """Gives `visit(path, user)`. A script's error, or a breach of the policy, fails the test."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 860}} | options)
    context.set_default_timeout(DEADLINE_S * 1000)
    context.add_init_script(QUICK_POLLS)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda line: "Policy" in line.text and faults.append(line.text))

    def visit(path, user=None):
        page = context.new_page()
        page.goto(f"http://{NAME}:{venue.http_port}{path}")
        if user:
            log_in(page, user, venue.password(user))
            expect(page.get_by_role("main")).to_be_visible()
        return page

    try:
        yield visit
    finally:
        context.close()
    assert not faults


def log_in(page, user, password):
    fill(page.locator(".login"), user=user, password=password)
    page.keyboard.press("Enter")


def fill(place, **fields):
    for name, text in fields.items():
        place.locator(f"[name={name}]").fill(str(text))


def press(place, label):
    place.get_by_role("button", name=label).click()


def rows(place, table):
    return place.get_by_role("grid", name=table, exact=True).locator(".rows .row")


def error_beside(place, name):
    return place.locator(f".field:has([name={name}]) .error")


def expect_to_fit(page):
    """At every width from a phone's to a large screen's."""
    size = page.viewport_size
    for width in WIDTHS:
        page.set_viewport_size(size | {"width": width})
        assert page.evaluate(MISFITS) == [], f"at {width} pixels"
    page.set_viewport_size(size)
