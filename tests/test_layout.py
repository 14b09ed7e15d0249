import ast
import importlib
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "meshes": set(),
    "models": {"meshes"},
    "analysis": {"meshes", "models"},
    "design": {"meshes", "models", "analysis"},
    "sim": {"meshes", "models", "analysis"},
    "app": {"meshes", "models", "analysis", "design", "sim"},
}


def imports(path):
    """The dotted names, below kinetostat, that a file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            yield from (".".join([*base, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "kinetostat" not in ast.unparse(node), f"{path} must import relatively"


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    used = {name.split(".")[0] for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert used - {folder} <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", [folder for folder in MAY_IMPORT if folder != "app"])
def test_nothing_below_the_app_prints(folder):
    for path in (ROOT / folder).rglob("*.py"):
        calls = [node.func for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)]
        assert not any(getattr(call, "id", "") == "print" for call in calls), path


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_public_names_exist(folder):
    module = importlib.import_module(f"kinetostat.{folder}")
    assert module.__all__
    assert all(hasattr(module, name) for name in module.__all__)


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    found = {path.parent.relative_to(ROOT) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("__init__.py")}
    assert {".".join(("kinetostat", *path.parts)) for path in found} <= set(listed)
