import ast

from oracle import ROOT

ENGINE = ROOT / "engine" / "voqc_engine"
# Each imports only those before it.
ORDER = [
    *(
        "__init__",
        "report",
        "support",
        "circuit",
        "verifier",
        "language",
        "steps",
        "contract",
        "native",
        "rewriting",
    ),
    *(
        "named",
        "effects",
        "search",
        "routing",
        "synthesis",
        "freedoms",
        "matrices",
        "expansion",
        "ancillas",
        "cliffordt",
        "discovery",
        "pipeline",
    ),
]


def imported(path):
    depth = len(path.relative_to(ENGINE).parts)
    for node in ast.walk(ast.parse(path.read_text())):
        parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
        if "voqc_rewrite" in parts:
            yield "voqc_rewrite"
        elif "voqc_engine" in parts:
            yield parts[parts.index("voqc_engine") + 1]
        elif parts and node.level == depth:
            yield parts[0] or "__init__"


def test_imports_run_one_way_through_the_folders():
    for path in ENGINE.rglob("*.py"):
        name = path.relative_to(ENGINE).as_posix()
        allowed = ORDER[: ORDER.index(name.split("/")[0].removesuffix(".py")) + 1]
        assert {(name, each) for each in imported(path) if each not in allowed} == set()
