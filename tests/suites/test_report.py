import json
import re
from html import unescape
from pathlib import Path

from pddl2sat.reports.suite import suite_page
from pddl2sat.suites.manifest import read_manifest
from support.browser import dump_dom
from support.suites import line_tasks, suite

SAMPLE = Path(__file__).with_name("manifest-v1.json")
MARKUP = '</td></svg><img id="injected">'

PROBE = """<script>
const heading = document.querySelectorAll("#formulas th")[3];
const click = () => {
  heading.querySelector("button").click();
  return [...document.querySelectorAll("#formulas tbody tr")].map(row => row.cells[3].textContent);
};
document.title = JSON.stringify({
  up: click(), down: click(),
  marks: [...document.querySelectorAll("#cactus circle")].map(mark => mark.getBBox().y),
  injected: document.querySelectorAll("img").length,
  legend: document.querySelector(".legend").textContent,
  message: document.querySelector("#failures pre").textContent,
});
</script>"""


def test_the_page_plots_sorts_and_escapes(tmp_path):
    data = json.loads(SAMPLE.read_text().replace('"kissat"', json.dumps(MARKUP)))
    data["failures"] = [{"name": MARKUP, "kind": "error", "message": MARKUP}]
    data["dropped"] = [{"name": MARKUP, "reason": "duplicate", "timings": [], "same_as": MARKUP}]
    for entry, clauses, seconds in zip(data["formulas"], (100, 2000, 9), (5, 0, 0.2), strict=True):
        entry["facts"]["clauses"], entry["timings"][0]["seconds"] = clauses, seconds
    (tmp_path / "manifest.json").write_text(json.dumps(data))
    page = suite_page(read_manifest(tmp_path / "manifest.json"))
    (tmp_path / "page.html").write_text(page.replace("</body>", f"{PROBE}</body>"))

    seen = json.loads(unescape(re.search("<title>(.*?)</title>", dump_dom(tmp_path / "page.html"))[1]))
    assert seen["up"] == seen["down"][::-1] == ["9", "100", "2,000"]
    assert seen["marks"][0] > seen["marks"][1] > seen["marks"][2] > 0
    assert seen["injected"] == 0
    assert MARKUP in seen["legend"]
    assert seen["message"] == MARKUP


def test_a_family_without_times_has_a_report(tmp_path):
    report = tmp_path / "report.html"
    suite(line_tasks(tmp_path, 1), "--horizon", 1, "--no-solve", "--out", tmp_path, "--report", report)
    assert "nothing to plot" in report.read_text()
    assert "line-p1-exists-h1" in report.read_text()
