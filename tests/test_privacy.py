"""No file of the package reaches for another's private members."""

import ast
from pathlib import Path

import fastarchie as fa

PACKAGE = Path(fa.__file__).parent
PUBLIC_IN_PYTHON = {"_replace", "_make", "_asdict", "_fields", "_exit"}
EXTENDS_NUMBA = PACKAGE / "kernels" / "jit.py"


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in PUBLIC_IN_PYTHON


def is_on_self(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def members(tree):
    """What the classes of a file declare, or set on themselves."""
    for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for node in ast.walk(owner):
            if isinstance(node, ast.FunctionDef):
                yield node.name
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                yield node.id
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_on_self(node):
                yield node.attr


def reaches(source):
    """The private names that a file uses or imports, and that none of its own classes has."""
    tree = ast.parse(source)
    own = set(members(tree))
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr not in own and not is_on_self(node):
            found.append(node.attr)
        elif isinstance(node, ast.ImportFrom):
            found += [alias.name for alias in node.names]
    return sorted(filter(is_private, found))


def test_a_reach_is_told_from_a_files_own_member():
    source = "from .a import _b\nclass C:\n    _own = 1\nx._own, x._other, x._replace(), x.__class__"
    assert reaches(source) == ["_b", "_other"]


def test_no_file_reaches_for_anothers_private_members():
    paths = [path for path in PACKAGE.rglob("*.py") if path != EXTENDS_NUMBA]
    found = [f"{path.relative_to(PACKAGE)}: {name}" for path in paths for name in reaches(path.read_text("utf-8"))]
    assert found == [], "give the owning file a plain function, as `display.sheets_of` is"
