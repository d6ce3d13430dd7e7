import ast

import pytest

from tests.tiny import ROOT

LAYERS = ["protocol", "depot_agents", "coordinator", "droneswap"]
WITH_IO = {"actor.py", "store.py", "state_dir.py"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = {*LAYERS[LAYERS.index(layer) + 1 :], "tests", "benchmarks"}
    assert not [(path, name) for path in (ROOT / layer).rglob("*.py") for name in imports(path) if name in above]


def test_a_depot_has_no_clock_chance_or_io():
    outside = {"time", "datetime", "random", "secrets", "os", "pathlib", "socket", "sqlite3", "ray"}
    core = [path for path in (ROOT / "depot_agents").rglob("*.py") if path.name not in WITH_IO]
    assert not [(path, name) for path in core for name in imports(path) if name in outside]
