"""A file goes one way through the readers."""

import ast
from pathlib import Path

from astrocod.io import readers

ORDER = """
    sheet names dates metadata
    packing
    cells lines keywords header text workbook files
    alerts layouts products positions columns
    selection
    times brightness light exposure offsets groups
    extract __init__
""".split()  # noqa: SIM905


def test_no_step_imports_a_later_one():
    root = Path(readers.__file__).parent
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                used = [node.module.split(".")[0]] if node.module else [n.name for n in node.names]
                assert set(used) <= set(ORDER[: ORDER.index(parts[0])]), path
