"""What docs/architecture.md promises about imports and the public surface."""

import ast
import inspect
import re
from pathlib import Path

import forkgrid as fg

SOURCE = Path(fg.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")


def imports(file):
    """The packages of forkgrid that a file imports, and the names of all others."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                yield parts[1] if parts[0] == "forkgrid" and len(parts) > 1 else parts[0]


def test_imports_never_point_back():
    rows = re.findall(r"(?m)^\| (`[^|]+) \|", PAGE.split("##")[0])
    level = {name: index for index, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    assert {folder.name for folder in SOURCE.iterdir() if (folder / "__init__.py").exists()} <= set(level)
    for file in SOURCE.rglob("*.py"):
        package, used = file.relative_to(SOURCE).parts[0].removesuffix(".py"), set(imports(file))
        if not package.startswith("__"):
            assert all(level.get(name, 0) <= level.get(package, 0) for name in used), file
        assert "duckdb" not in used or package == "store"
        if package in ("runner", "store"):
            assert not re.search(r"designs\.(?!base|fingerprint)\w", file.read_text(encoding="utf-8")), file


def test_everything_public_has_a_docstring():
    for name in fg.__all__:
        public = getattr(fg, name)
        members = inspect.getmembers(public, lambda m: inspect.isfunction(m) or isinstance(m, property))
        assert public.__doc__, name
        assert all(member.__doc__ for own, member in members if not own.startswith("_")), name
