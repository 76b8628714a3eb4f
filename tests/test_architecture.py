"""What docs/architecture.md promises about imports."""

import ast
import graphlib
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
        if package in ("runner", "store", "analysis", "report", "methods"):
            assert not re.search(
                r"designs\.(?!base|fingerprint|registry)\w", file.read_text(encoding="utf-8")
            ), file


def test_no_design_imports_another():
    designs = {file.parent.name for file in SOURCE.glob("designs/*/design.py")}
    for file in (SOURCE / "designs").rglob("*.py"):
        used = set(re.findall(r"forkgrid\.designs\.(\w+)", file.read_text(encoding="utf-8")))
        assert used & designs <= {file.parent.name}, file


def test_only_the_command_line_spells_flags():
    for file in SOURCE.rglob("*.py"):
        if file.parent.name != "cli":
            assert not re.search(r"(?<![-\w])--[a-z{]", file.read_text(encoding="utf-8")), file


def test_the_rust_modules_have_no_import_circle():
    root, uses = Path(__file__).parents[1] / "rust" / "core" / "src", {}
    for file in (*root.glob("sort/**/*.rs"), *root.glob("universe/*.rs")):
        module = file.relative_to(root).with_suffix("").parts
        module = module[:-1] if module[-1] == "mod" else module
        starts = {"crate": (), "super": module[:-1]}
        found = re.findall(r"(?m)^use (crate|super)((?:::[a-z_]+)*)", file.read_text(encoding="utf-8"))
        uses[module] = {(*starts[start], *filter(None, rest.split("::"))) for start, rest in found}
    # A path may end in a function's name.
    graph = {module: {own if own in uses else own[:-1] for own in used} for module, used in uses.items()}
    assert ("universe", "panel") in graph["sort", "month"]
    graphlib.TopologicalSorter(graph).prepare()
