import ast

from oracle import ROOT

ENGINE = ROOT / "engine" / "voqc_engine"
# Each imports only those before it.
ORDER = """
    __init__ report support ir gates device verifier language steps contract
    passes/native engines/greedy engines/named engines/whole engines/effects engines/search
    passes/routing
    passes/synthesis passes/freedoms passes/matrices passes/expansion passes/ancillas
    passes/cliffordt passes/fermions engines/discovery pipeline
""".split()  # noqa: SIM905


def layer(parts):
    return "/".join(parts[:2]) if parts[0] in ("engines", "passes") else parts[0]


def imported(path):
    folder = path.relative_to(ENGINE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
        if "voqc_rewrite" in parts:
            yield "voqc_rewrite"
        elif "voqc_engine" in parts:
            yield layer(parts[parts.index("voqc_engine") + 1 :])
        elif parts and node.level:
            yield layer([*folder[: len(folder) + 1 - node.level], *parts]) or "__init__"


def test_imports_run_one_way_through_the_folders():
    for path in ENGINE.rglob("*.py"):
        name = layer(path.relative_to(ENGINE).with_suffix("").parts)
        allowed = ORDER[: ORDER.index(name) + 1] if name in ORDER else []
        assert {(name, each) for each in imported(path) if each not in allowed} == set()
