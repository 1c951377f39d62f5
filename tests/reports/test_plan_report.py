import re
import subprocess
import sys
from html import unescape

import pytest

from pddl2sat.errors import Source
from pddl2sat.pddl.plans import parse_plan
from pddl2sat.pddl.reader import parse_task, read_task
from pddl2sat.reports.plan import result_report, verdict_report
from pddl2sat.results import Result, Status
from pddl2sat.validation.validator import validate
from support.browser import screenshot
from support.tools import PROJECT

DELIVERY = PROJECT / "examples" / "delivery"
FILES = (DELIVERY / "domain.pddl", DELIVERY / "preferences.pddl")
PLAN = """(pick-up bike medicine depot) (pick-up van cake market) (ride bike depot market)
(ride van market school) (ride bike market clinic) (drop van cake school) (drop bike medicine clinic)"""


def rows(html, name):
    body = re.search(rf'<table id="{name}">.*?<tbody>(.*?)</tbody>', html, re.S)[1]
    return [" ".join(unescape(re.sub("<[^>]*>", " ", row)).split()) for row in body.split("</tr>")[:-1]]


def report_on(plan_text, task=None):
    task = task or read_task(*FILES)
    plan = parse_plan(Source("plan", plan_text))
    return verdict_report(task, plan, validate(task, plan))


def run(*arguments, given=""):
    command = [sys.executable, "-m", "pddl2sat", *arguments]
    return subprocess.run(command, input=given, capture_output=True, text=True)


def test_validate_writes_a_page_that_a_browser_shows(tmp_path):
    page, image = tmp_path / "report.html", tmp_path / "report.png"
    assert run("validate", *FILES, "-", "--report", page, given=PLAN).returncode == 0
    shown = screenshot(page, image)
    assert image.read_bytes().startswith(b"\x89PNG")
    assert rows(shown, "timeline")[4] == "4 4 (ride van market school) ✗ quiet"
    quiet = next(row for row in rows(shown, "requirements") if "quiet" in row)
    assert re.search(r"preferences\.pddl:\d+ broken in state 4$", quiet)
    assert "(is-violated parked) 1 2.5 2.5" in rows(shown, "metric")
    assert rows(shown, "metric")[-1] == "Total 15.5"


def test_solve_reports_its_parallel_steps(tmp_path):
    page = tmp_path / "report.html"
    done = run("solve", *FILES, "--horizon", "5", "--report", page)
    actions = [line for line in done.stdout.splitlines() if line.startswith("(")]
    timeline = rows(page.read_text(encoding="utf-8"), "timeline")[1:]
    assert len(actions) > 5
    assert all(action in row for action, row in zip(actions, timeline, strict=True))
    assert sum(bool(re.match(r"\d+ \d+ ", row)) for row in timeline) <= 5


def test_every_link_stays_on_the_page():
    html = report_on(PLAN)
    links = set(re.findall('(?:href|src)="([^"]*)"', html)) - {"data:,"}
    assert links
    assert links <= {f"#{name}" for name in re.findall(' id="([^"]*)"', html)}


def test_an_inapplicable_step_ends_the_timeline():
    html = report_on("(ride bike depot market) (drop bike cake market) (ride bike market depot)")
    assert '"status">invalid<' in html
    assert rows(html, "timeline")[2:] == [
        "2 2 (drop bike cake market) cannot be applied",
        "3 3 (ride bike market depot) not reached",
    ]


def test_an_unmet_goal_has_no_metric():
    html = report_on("")
    assert rows(html, "requirements")[0].endswith("broken in state 0")
    assert 'id="metric"' not in html


@pytest.mark.parametrize("status", [Status.UNSOLVABLE, Status.NO_PLAN_WITHIN_HORIZON, Status.LIMIT_REACHED])
def test_a_result_without_a_plan_lists_what_was_asked(status):
    html = result_report(Result(read_task(*FILES), status, 3))
    assert f'"status">{status}<' in html
    assert 'id="timeline"' not in html
    assert len(rows(html, "requirements")) == 4


def test_the_users_text_is_escaped():
    domain, problem = (Source(f"<u>{path.name}", path.read_text()) for path in FILES)
    html = report_on("(ride <u>&lt depot market)", parse_task(domain, problem))
    assert "<u>" not in html
    assert "(ride <u>&lt depot market)" in rows(html, "timeline")[1]
