"""The page is opened in a real browser, where a probe script clicks on it and measures it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from ltrsp_ops.desk.desk import Desk
from tests.views import cases
from tests.views.cases import offer

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")

LISTENER = """<script>
const problems = [];
addEventListener("error", (event) => problems.push(event.message ?? "a resource failed"), true);
addEventListener("securitypolicyviolation", (event) => problems.push(event.violatedDirective));
</script>"""
PROBE = """<script>
const visible = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
const look = () => ({
  article: visible("article").map((article) => article.id),
  marked: visible(".open").map((element) => element.dataset.option),
  trucks: visible(".truck b").map((name) => name.textContent),
  sites: visible(".map .site").length,
  thinnestBar: Math.min(...visible(".lane i").map((bar) => bar.getBoundingClientRect().width)),
});
const seen = {opened: look()};
document.querySelector('.dot[data-option="1"]').dispatchEvent(new Event("click"));
seen.clicked = look();
seen.dots = visible(".dot circle").map((dot) => dot.getBoundingClientRect()).map((box) => [box.x, box.y]);
seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
const scroller = document.querySelector(".options").parentElement;
seen.hiddenColumns = scroller.scrollWidth - scroller.clientWidth;
seen.images = document.images.length;
seen.text = document.body.innerText;
seen.problems = problems;
document.title = JSON.stringify(seen);
</script>"""


def browse(page, width):
    probed = page.with_name("probed.html")
    text = page.read_text(encoding="utf-8").replace("<body>", f"<body>{LISTENER}")
    probed.write_text(text.replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--disable-quic", f"--window-size={width},900"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [CHROMIUM, *flags, f"--user-data-dir={page.parent / 'profile'}", "--dump-dom", probed.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


@needs_browser
def test_the_page_opens_at_the_recommended_option_and_switches_on_a_click(desk, ltrsp, home):
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("report")
    seen = browse(home / "report.html", 1280)
    assert seen["problems"] == []
    opened, clicked = seen["opened"], seen["clicked"]
    assert (opened["article"], opened["marked"], opened["trucks"]) == (
        ["option-2"],
        ["2", "2"],
        ["T02", "T02", "T03"],
    )
    assert (clicked["article"], clicked["marked"], clicked["trucks"]) == (["option-1"], ["1", "1"], ["T02"])
    assert opened["sites"] == 7
    assert opened["thinnestBar"] > 20
    (x1, y1), (x2, y2) = seen["dots"]
    assert x1 < x2
    assert y1 < y2, "the cheaper option lies lower"
    assert seen["overflow"] == seen["hiddenColumns"] == 0


@needs_browser
def test_names_stay_text_and_the_page_fits_a_narrow_screen(ltrsp, home):
    cases.plan_with_names(ltrsp, home, cases.HOSTILE_NAMES)
    offer(Desk(home, print), cases.DELAY, cases.DELAY_OPTIONS, cases.HOSTILE_NAMES)
    ltrsp("report")
    seen = browse(home / "report.html", 500)
    assert (seen["problems"], seen["images"], seen["overflow"]) == ([], 0, 0)
    assert cases.HOSTILE_NAMES["M02"] in seen["text"]


def test_the_page_refers_to_nothing_outside_itself(desk, ltrsp, tmp_path):
    offer(desk, cases.BREAKDOWN, cases.BREAKDOWN_OPTIONS)
    ltrsp("accept", 1)
    path = tmp_path / "new folder" / "page.html"
    assert ltrsp("report", "--output", path, "--json").json == {"report": str(path)}
    page = path.read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="([^"]*)"|url\(|@import', page) == ["data:,"]
    assert "T02 is stranded at F03" in page
    assert "Option 1 was accepted." in page


def test_a_week_with_no_event_and_no_coordinates_has_routes_but_no_map(ltrsp, home, tiny):
    week = json.loads(cases.tiny_file("week.json"))
    for site in week["sites"]:
        del site["lat"], site["lon"]
    (home / "week.json").write_text(json.dumps(week))
    ltrsp("plan", home / "week.json", "--from", tiny / "plan.json")
    ltrsp("report")
    page = (home / "report.html").read_text(encoding="utf-8")
    assert page.count('<div class="lane"') == 6
    assert "<svg" not in page
