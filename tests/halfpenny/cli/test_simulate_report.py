"""`simulate`'s report, as a browser lays it out."""

import pytest

from halfpenny.offline.simulate.charts import LABEL_CHARS, bars, short_labels, steps
from harness.browser import chromium
from harness.simulation import write_days, written

FUNDS = [f"Global Equity Income Fund {letter}" for letter in "AB"]
ORDERS = "user,portfolio,symbol,side,qty\n" + "\n".join(
    f"NORTHBRIDGE,{fund},IBM,{side},9000000"
    for fund, side in zip(FUNDS, ("buy", "sell"), strict=True)
    for _ in range(70)
)

# Text that leaves its tile or its chart, or that lies on other text of its chart.
MISPLACED = """() => {
  const box = (element) => {
    const range = document.createRange();
    range.selectNodeContents(element);
    return element.matches("b") ? range.getBoundingClientRect() : element.getBoundingClientRect();
  };
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const found = [];
  for (const [outer, inner] of [[".tiles b", null], ["svg", "text"]])
    for (const frame of document.querySelectorAll(outer)) {
      const edge = frame.getBoundingClientRect();
      const texts = inner ? [...frame.querySelectorAll(inner)] : [frame];
      const boxes = texts.map(box);
      boxes.forEach((own, at) => {
        const spills = own.left < edge.left - 1 || own.right > edge.right + 1;
        if (spills || boxes.slice(0, at).some((other) => meet(own, other)))
          found.push(texts[at].textContent);
      });
    }
  return found;
}"""


def test_no_text_spills_or_collides_at_any_width(halfpenny):
    write_days([f"2025-11-{day:02d}" for day in (3, 4, 5)])
    words = "--market", "market", "--sessions", "10m", "--sessions", "1h", "--runs", 2
    ran = halfpenny("simulate", "day.csv", *words, day=ORDERS)
    assert "Half spread saved: $37,800,000.00" in ran.out
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(written()["report.html"])
        page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
        for width in (390, 760, 1280, 1920):
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(MISPLACED) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        labels = " ".join(page.locator("svg").first.locator("text").all_text_contents())
    assert "NORTHB…Income Fund A" in labels
    assert "NORTHB…Income Fund B" in labels


@pytest.mark.parametrize(
    "labels",
    [
        ["short", *FUNDS],
        [f"A long name that has a {letter} in the very middle of it all" for letter in "XY"],
        [f"{'x' * 30}{first}{'y' * 30}{second}" for first in "12" for second in "12"],
        ["x" * 21, "x" * 22, "x" * 19 + "…"],
        ["same", "same"],
    ],
)
def test_labels_that_are_cut_still_differ(labels):
    short = short_labels(labels)
    assert len(set(short)) == len(labels)
    assert max(map(len, short)) <= LABEL_CHARS


@pytest.mark.parametrize("draw", [bars, steps])
def test_a_chart_of_nothing_has_no_axis(draw):
    assert "<svg" not in draw("Fill rate", ["09:45", "10:00"], {"rate": [0, None]}, str)
    assert "<svg" in draw("Fill rate", ["09:45", "10:00"], {"rate": [0, 1]}, str)
