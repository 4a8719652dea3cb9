import ast

import pytest
from support import ROOT

import certify

PACKAGE = ROOT / "certify"
# Each may import only those before it.
LAYERS = [
    "errors", "files", "model", "catalogue", "bounds", "formats", "search", "checker", "certificate", "claims",
    "report", "paper", "api", "cli",
]  # fmt: skip


def nodes_in(name):
    paths = [PACKAGE / f"{name}.py"] if (PACKAGE / f"{name}.py").exists() else (PACKAGE / name).glob("*.py")
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def imports_of(name):
    found = set()
    for node in nodes_in(name):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    used = {name.split(".")[1] for name in imports_of(layer) if name.startswith("certify.")}
    assert used <= {*LAYERS[: LAYERS.index(layer) + 1], "__version__"}


def test_the_checker_shares_nothing_with_the_prover():
    imports = imports_of("checker")
    assert all(name.startswith("certify.checker.") for name in imports if name.startswith("certify"))
    assert {name.split(".")[0] for name in imports}.isdisjoint({"sympy", "mpmath", "numba", "pickle", "importlib"})


def test_the_checker_stays_small():
    """Counted without blank lines, comments, docstrings and imports."""
    total = 0
    for path in (PACKAGE / "checker").glob("*.py"):
        lines = dict(enumerate(path.read_text().splitlines(), 1))
        for node in ast.walk(ast.parse(path.read_text())):
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if is_docstring or isinstance(node, ast.Import | ast.ImportFrom):
                lines |= dict.fromkeys(range(node.lineno, node.end_lineno + 1), "")
        total += sum(1 for line in lines.values() if line.strip() and not line.strip().startswith("#"))
    assert 100 < total <= 600


def test_no_text_is_ever_executed():
    calls = [node.func for layer in LAYERS for node in nodes_in(layer) if isinstance(node, ast.Call)]
    names = {getattr(call, "id", None) or getattr(call, "attr", None) for call in calls}
    assert names.isdisjoint({"eval", "exec", "sympify", "parse_expr", "S", "literal_eval"})


def test_every_public_name_resolves_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text()
    for name in dir(certify):
        assert getattr(certify, name).__name__ == name
        assert f"`{name}" in manual
