import ast
import importlib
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
# Within each folder, a part may import those before it. A file at a folder's top is a part of its own.
ORDER = {
    "meshes": "plates solids dxf",
    "models": "base readers format linkage building files",
    "analysis": "errors display results kernels extrema structure kinematics kinetostatics outputs dynamics",
    "design": "findings workers pins cams motors parts verdict "
    "strength flywheels counterweights tolerances sweeps synthesis invention importing",
    "sim": "solids description mechanics engines runs reaction_check shaking_check motion_check viewer",
    "app": "showing cycle report editor common commands notebook cli",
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
@pytest.mark.slow
def test_imports_run_one_way(folder):
    used = {name.split(".")[0] for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert used - {folder} <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_one_way_within_a_folder(folder):
    order = ORDER[folder].split()
    for path in (ROOT / folder).rglob("*.py"):
        own = path.relative_to(ROOT / folder).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            used = {name.split(".")[1] for name in imports(path) if name.startswith(f"{folder}.")}
            assert used <= set(order[: order.index(own) + 1]), path


@pytest.mark.parametrize("folder", ORDER)
def test_the_tests_mirror_the_source(folder):
    mirrored = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests" / folder).rglob("test_*.py")}
    assert [path for path in mirrored if not (ROOT / path).is_dir()] == []


def test_the_architecture_page_names_every_part():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert [part for parts in ORDER.values() for part in parts.split() if f"`{part}" not in page] == []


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
