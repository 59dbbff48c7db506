"""The examples in the README and docs/ run as written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import ROOT, gates, same_matrix, schedule
from voqc_engine.gates.library import GATES
from voqc_engine.pipeline import registry
from voqc_engine.support import limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = r"(?ms)^```(sh|text|python|rules|yaml)\n(.*?)^```"


def shell(script):
    """`./run` is the installed command here, so that nothing is built."""
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    script = script.replace("./run ", "voqc-rewrite ")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(["bash", "-ec", script], env=os.environ | {"PATH": path}, **options)
    assert done.returncode == 0, done.stdout
    return [line.split() for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search(RUNNABLE, p.read_text())], ids=lambda p: p.name
)
def test_examples(page):
    """A `text` block holds lines that the `sh` block before it prints."""
    if page.name == "sdks.md":
        pytest.importorskip("cirq")
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in re.findall(RUNNABLE, page.read_text()):
        if language == "sh":
            printed = shell(code)
        elif language == "text":
            assert [line for line in code.splitlines() if line.split() not in printed] == []
        elif language == "python":
            exec(code, {})
        else:
            Path(name := f"example.{language}").write_text(code)
            if language == "rules":
                assert vr.check(name)
            else:
                assert (
                    vr.optimize(gates("cx 0 2; cx 0 2"), schedule=name).report["after"]["cx"] == 0
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", page.read_text())
    targets = re.findall(r"\]\(([^)#:]+)[)#]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_docs_list_every_gate_pass_limit_and_public_name():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in [*GATES, *registry.PASSES] if f"`{name}`" not in text] == []
    assert [name for name in vr.__all__ if f"`{name}" not in text] == []
    table = (ROOT / "docs" / "limits.md").read_text()
    assert [k for k, v in vars(limits).items() if k.isupper() and f"| {v:,} |" not in table] == []


RECIPES = re.findall(
    r"(?ms)^```rules\n(rule ([\w-]+).*?)^```\s*```qasm\n(.*?)^```",
    (ROOT / "docs" / "cookbook.md").read_text(),
)


@pytest.mark.parametrize("number", range(10))
def test_each_recipe_of_the_cookbook_fires(number):
    rule, name, text = RECIPES[number]
    path = schedule("propagate, rules: [recipe.rules], commute: [commute.rules]", recipe=rule)
    result, report = vr.optimize(vr.loads(text), schedule=path, verify=True)
    assert sum(each["firings"] for each in report["rules"] if each["name"] == name)
    assert report["verification"]["is_proof"] and same_matrix(vr.loads(text), result)
