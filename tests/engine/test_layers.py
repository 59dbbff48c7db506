import ast

from oracle import ROOT


def test_nothing_below_the_pipeline_imports_it_or_a_frontend():
    engine = ROOT / "engine" / "voqc_engine"
    for path in engine.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text()))
        used = {
            p for n in nodes if isinstance(n, ast.ImportFrom) for p in (n.module or "").split(".")
        }
        assert "voqc_rewrite" not in used, path
        assert "pipeline" not in used or path.parent.name == "pipeline", path
