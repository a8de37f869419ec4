"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order in one folder. Blocks that need another platform or
a long time are fenced as `bash`.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
TUTORIAL = ROOT / "docs" / "tutorial.md"
SHOWN = re.compile(r"^```text\n([^`]*)```", re.MULTILINE)
FIGURE = re.compile(r"\d+(?:\.\d+)?")
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")


def as_python(language, code):
    if language == "python":
        return code
    return f"__import__('subprocess').run(['bash', '-euc', {code!r}], check=True)\n"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_examples(page, tmp_path):
    script = tmp_path / "examples.py"
    script.write_text("\n".join(as_python(*block) for block in EXAMPLE.findall(page.read_text())))
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, script],
        cwd=tmp_path,
        env=os.environ | {"PATH": search_path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and EXAMPLE.search(page.read_text())],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    run_examples(page, tmp_path)


def test_the_tutorial_runs_and_finds_the_matches_that_it_shows(shared_data, tmp_path):
    for name, stored in ("likes.csv", "edges"), ("pages.csv", "pages"):
        packed = (shared_data / "pages" / f"facebook_{stored}.csv.gz").read_bytes()
        (tmp_path / name).write_bytes(gzip.decompress(packed))
    printed, shown = run_examples(TUTORIAL, tmp_path), SHOWN.findall(TUTORIAL.read_text())
    assert shown
    for block in shown:  # the words as they stand; the figures nearly, as Leiden's are random
        words = (r"\s*".join(map(re.escape, text.split())) for text in FIGURE.split(block))
        found = re.search(rf"\s*({FIGURE.pattern})\s*".join(words), printed)
        assert found, block
        expected = [float(figure) for figure in FIGURE.findall(block)]
        assert [float(figure) for figure in found.groups()] == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in LINK.findall(page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
