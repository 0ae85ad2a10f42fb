"""Rules of the design that import-linter cannot state."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import grimp

from tests.support.reference import ROOT

FOLDERS = [path for part in ("libs", "services", "tools") for path in (ROOT / part).iterdir()]
PACKAGES = [folder for folder in FOLDERS if (folder / "__init__.py").exists()]
REGISTERING = {"add_check", "add_resource", "add_routes", "add_status", "every", "keep"}


def classes():
    for package in PACKAGES:
        for file in package.rglob("*.py"):
            if file.parent.name != "wire":
                body = ast.parse(file.read_text()).body
                yield from ((file, node) for node in body if isinstance(node, ast.ClassDef))


def test_no_module_imports_itself_by_any_way():
    """Through a package's `__init__` neither, which import-linter does not count as a sibling."""
    graph = grimp.build_graph(*(package.name for package in PACKAGES), cache_dir=None)
    written = {module for module in graph.modules if not module.startswith("sbi_common.wire")}
    imports = {name: graph.find_modules_directly_imported_by(name) & written for name in written}
    assert set(TopologicalSorter(imports).static_order()) == written


def test_each_class_has_a_name_of_its_own():
    counts = Counter(node.name for _, node in classes())
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_constructor_of_a_service_registers_a_route_or_a_timer():
    registering = [
        f"{node.name}: {ast.unparse(call.func)}"
        for file, node in classes()
        if file.is_relative_to(ROOT / "services")
        for method in node.body
        if getattr(method, "name", None) in ("__init__", "__post_init__")
        for call in ast.walk(method)
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute)
        if call.func.attr in REGISTERING or ast.unparse(call.func).endswith("router.add")
    ]
    assert registering == []
