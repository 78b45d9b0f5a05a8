import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import astrocod.results


def test_no_module_of_the_results_imports_in_a_circle():
    """Imports inside functions, and those for type checkers, count too."""
    root, graph = Path(astrocod.results.__file__).parent, {}
    for path in root.rglob("*.py"):
        parts = path.relative_to(root.parents[1]).with_suffix("").parts
        imported = graph[".".join(parts)] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                imported |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
    assert "astrocod.results.record" in graph["astrocod.results.reconstruction"]
    TopologicalSorter(graph).prepare()  # which raises on a circle, and names it
