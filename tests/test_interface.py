"""The public functions as help(), an editor and a notebook see them."""

import inspect
import json
import pickle
import pydoc
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import distsim
from distsim.cli.table import COMMANDS, PrintOptions, TableOptions
from tests.running import LES_MISERABLES, run, succeed

ROOT = Path(__file__).resolve().parents[1]
FUNCTIONS = [name for name in distsim.__all__ if inspect.isfunction(getattr(distsim, name))]
SCRIPT = """\
import distsim

distsim.topk("edges.csv", "out", k=5, measure=None, weight=3, columns=["a", "b"], source=7)
distsim.similar("edges.csv", "a", "b", together=True, exclude_neighbors=True)
distsim.topk("edges.csv", exclude_neighbours=True)
distsim.info("edges.csv", mutual="yes")
distsim.pairs("edges.csv", "pairs.csv", k=3)
"""


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each for each in parameters if each.kind is each.KEYWORD_ONLY}


def test_the_generated_files_are_current():
    generator = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    for path, text in ("PAGE", "options_page"), ("STUB", "stub"):
        assert generator[path].read_text("utf-8") == generator[text](), "run `make generated`"


@pytest.mark.parametrize("name", sorted({*FUNCTIONS} & {*COMMANDS}))
def test_a_function_has_the_options_of_its_command(name):
    groups = (None, PrintOptions, TableOptions)
    flags = {each.name for each in COMMANDS[name].parameters() if each.group not in groups}
    assert keywords_of(getattr(distsim, name)).keys() - {"client"} == flags - {"output"}


@pytest.mark.parametrize("name", sorted({*FUNCTIONS} - {"lookup"}))  # which reads no graph
def test_help_shows_each_keyword_and_an_unknown_one_is_refused(name):
    function = getattr(distsim, name)
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    assert "**options" not in text
    assert "min_weight: float | None = None" in text
    assert "min_weight: Keep only the arcs" in text
    second = {"similar": ["Javert"], "pairs": [[("Javert", "Cosette")]], "verify": ["out"]}
    second |= {"explain": ["Javert", "Cosette"], "build_index": ["out"]}
    defaults = dict.fromkeys(keywords_of(function))
    with pytest.raises(distsim.InputError, match="'mutal'; did you mean 'mutual'"):
        function(LES_MISERABLES, *second.get(name, []), **defaults, mutal=True)


def test_the_defaults_shown_are_those_used():
    shown = {name: each.default for name, each in keywords_of(distsim.topk).items()}
    expected = distsim.topk(LES_MISERABLES).to_arrow()
    for keywords in (shown, dict.fromkeys(shown)):
        assert distsim.topk(LES_MISERABLES, **keywords).to_arrow() == expected


def test_a_type_checker_catches_wrong_keywords(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    quick = ["--follow-imports=skip", "--no-site-packages", "--cache-dir=/dev/null"]
    command = [sys.executable, "-m", "mypy", *quick, "script.py", ROOT / "distsim/__init__.pyi"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = [line for line in printed.splitlines() if "error:" in line]
    assert [line.split(":")[1] for line in errors] == ["5", "6", "7"], printed
    assert 'did you mean "exclude_neighbors"' in errors[0]


def test_a_report_is_the_json_and_shows_as_the_command_prints_it(tmp_path):
    distsim.topk(LES_MISERABLES, tmp_path)
    for name, arguments in {"info": [LES_MISERABLES], "verify": [LES_MISERABLES, tmp_path]}.items():
        report = getattr(distsim, name)(*arguments)
        as_json = json.loads(json.dumps(report))
        assert as_json | {"seconds": 0} == succeed(name, *arguments) | {"seconds": 0}
        assert f"{report!r}\n" == run(name, *arguments).out
        assert ">77 vertices, 254 edges, λ1 = 12.005755</td>" in report._repr_html_()
        assert repr(pickle.loads(pickle.dumps(report))) == repr(report)


def test_ids_in_a_report_stay_text():
    report = distsim.info([("<script>x</script>", "\x1b[2J")])
    assert "&lt;script&gt;x" in report._repr_html_()
    assert "<script>" not in report._repr_html_()
    assert "\x1b" not in repr(report)


def test_a_result_that_fails_verification_raises(tmp_path):
    distsim.topk(LES_MISERABLES, tmp_path)
    with pytest.raises(distsim.RunError, match="another graph") as failure:
        distsim.verify([("a", "b")], tmp_path)
    assert failure.value.summary["passed"] is False
