import ast
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "src" / "zetasynth"
SDKS = ("qiskit", "cirq", "pennylane", "pytket", "bqskit")
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "paper",
    "gridsynth",
    "fallback_circuits",
    "circuits",
    "qiskit",
    "cirq",
    "pennylane",
    "pytket",
    "bqskit",
    "adapters",
    "qasm",
    "compiler",
    "fallback",
    "multiplexors",
    "program",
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


def test_only_adapters_and_borrowed_decompositions_import_an_sdk():
    importers = set()
    for room in ("adapters", "program", "compiler", "qasm", "cli"):
        for path in (PACKAGE / room).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                names += [node.module or ""] if isinstance(node, ast.ImportFrom) else []
                importers |= {path.name for name in names if name.split(".")[0] in SDKS}
    assert importers == {"borrowed.py"}
