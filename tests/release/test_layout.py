"""Rules for the source that the linters cannot check."""

import ast
from pathlib import Path

import isfe


def test_only_the_command_and_the_experiments_import_the_top_level_package():
    root = Path(isfe.__file__).parent
    imported = set()
    for path in root.rglob("*.py"):
        if path.relative_to(root).parts[0] in ("_cli", "_paper", "__init__.py"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module == "isfe":
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names} & {"isfe"}
    assert imported == {"_core"}


def test_a_constant_s_name_means_one_thing():
    homes = {}
    for path in Path(isfe.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            for part in ast.walk(node) if isinstance(node, ast.Assign | ast.AnnAssign) else ():
                if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                    homes.setdefault(part.id, set()).add(path)
    constants = [name for name in homes if name.isupper() and len(name) > 1]
    assert len(constants) > 100
    assert [name for name in constants if len(homes[name]) > 1] == []
