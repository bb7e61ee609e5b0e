import ast
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "src" / "zetasynth"
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "paper",
    "qiskit",
    "circuits",
    "batch",
    "mixing",
    "synthesis",
    "search",
    None,
    "algebra",
]


def rank(name):
    return LAYERS.index(name if name in LAYERS else None)


def test_imports_point_one_way():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                upward += [(path.name, name) for name in names if rank(name) < rank(parts[0])]
    assert upward == []
