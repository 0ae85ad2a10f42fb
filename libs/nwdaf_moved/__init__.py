"""Keeps the import paths of earlier releases working, by the table in `paths.txt`.

Each of our packages imports this first. It needs only the standard library, as netdata must.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_ROWS = Path(__file__).with_name("paths.txt").read_text().splitlines()
MOVED: dict[str, str] = dict(row.split() for row in _ROWS if not row.startswith("#"))
_MODULES = {old.partition(":")[0] for old in MOVED}


def _renamed(module: str) -> list[str]:
    return [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]


def _attribute(module: str, name: str) -> Any:
    """What the module had under this name, from where it is today."""
    if f"{module}.{name}" in _MODULES:
        return import_module(f"{module}.{name}")
    if name == "__all__":
        names = *vars(import_module(MOVED.get(module, module))), *_renamed(module)
        return [name for name in names if name[0] != "_"]
    target = MOVED.get(f"{module}:{name}", f"{MOVED.get(module, '')}:{name}")
    path, _, new_name = target.partition(":")
    if not path or name.startswith("__") or not hasattr(import_module(path), new_name):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    warnings.warn(
        f"{module}.{name} has moved to {path}.{new_name}", DeprecationWarning, stacklevel=2
    )
    return getattr(sys.modules[path], new_name)


class _Loader(SourceFileLoader):
    """Loads what is still at an old path, if anything is, and gives it the names that left."""

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        vars(module).get("__all__", []).extend(_renamed(self.name))
        vars(module)["__getattr__"] = partial(_attribute, self.name)


class Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        # Without an origin it is a folder that an upgrade left behind.
        if spec is None or spec.origin is None:
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(name, spec.origin or "")
        return spec


sys.meta_path.insert(0, Finder)
