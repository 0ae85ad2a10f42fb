"""Import paths, and public names with their signatures, fields and members.

Recording reads the source, to tell what a module defines from what it imports. Checking only
imports, so a name may move or be renamed as long as the old one still leads to it.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re
import sys
import textwrap
import typing
import warnings
from inspect import Parameter

from pydantic import BaseModel
from typing_extensions import is_typeddict

LIBRARIES = ("netdata", "sbi_common")
PACKAGES = (
    *LIBRARIES,
    "adrf",
    "anlf",
    "coresim",
    "dccf",
    "mfaf",
    "mtlf",
    "nwdaf",
    "nwdaf_analytics",
)
# What the docs name outside the libraries. The types in their signatures are added.
DOCUMENTED = ("nwdaf_analytics.analytic:Analytic", "mtlf.jobs.log_run:register", "nwdaf.cli:main")
_PROTOCOL_METHODS = {
    *("__call__", "__len__", "__iter__", "__getitem__", "__contains__", "__bool__"),
    *("__enter__", "__exit__", "__aenter__", "__aexit__", "__aiter__"),
}
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def record():
    """By `module` and by `module:name`."""
    entries = {}
    for path in _module_paths():
        entries[path] = {"kind": "module"}
        if path.partition(".")[0] in LIBRARIES:
            for name in _public_names(importlib.import_module(path)):
                entries[f"{path}:{name}"] = _describe(_find(f"{path}:{name}"))
    declared = [f"nwdaf_analytics:{name}" for name in _find("nwdaf_analytics").__all__]
    entries |= {name: _describe(_find(name)) for name in declared}
    del entries["nwdaf_analytics:View"]["parameters"]  # A program is handed one.
    waiting = [_find(name) for name in DOCUMENTED]
    while waiting:
        value = waiting.pop()
        if (name := f"{value.__module__}:{value.__name__}") not in entries:
            entries[name] = _describe(value)
            waiting += _types_needed_by(value)
            # A program is handed an object of such a class, and does not make one.
            if name not in DOCUMENTED and inspect.isclass(value) and not _is_data(value):
                entries[name].pop("parameters", None)
    return dict(sorted(entries.items()))


def breaks(recorded):
    messages = []
    for name, entry in recorded.items():
        try:
            # An old name may warn that there is a new one.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                messages += _breaks_of(name, entry, _find(name))
        except (ImportError, AttributeError) as error:
            messages.append(f"{name} is gone: {error}")
    return messages


def _find(name):
    path, _, attribute = name.partition(":")
    module = importlib.import_module(path)
    return getattr(module, attribute) if attribute else module


def _module_paths():
    for package in PACKAGES:
        yield package
        for module in pkgutil.walk_packages(_find(package).__path__, f"{package}."):
            if module.name != "nwdaf.__main__":  # Importing it runs the program.
                yield module.name


def _public_names(module):
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names |= {name.id for target in targets for name in _targets(target, ast.Name)}
    return [
        name
        for name in names
        if not name.startswith("_") and not isinstance(getattr(module, name), typing.TypeVar)
    ]


def _targets(tree, kind):
    nodes = ast.walk(tree)
    return [node for node in nodes if isinstance(node, kind) and isinstance(node.ctx, ast.Store)]


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in PACKAGES


def _is_data(cls):
    return dataclasses.is_dataclass(cls) or issubclass(cls, tuple | enum.Enum | BaseModel)


def _types_needed_by(value):
    members = _members(value).values() if inspect.isclass(value) else ()
    owners = [
        value,
        *(member.fget if isinstance(member, property) else member for member in members),
    ]
    hints = [
        hint
        for owner in owners
        if inspect.isclass(owner) or inspect.isfunction(owner)
        for hint in inspect.get_annotations(owner).values()
    ]
    while hints:
        hint = hints.pop()
        if isinstance(hint, str | typing.ForwardRef):
            words = re.findall(r"\w+", getattr(hint, "__forward_arg__", hint))
            hints += filter(None, map(_names_for_typing(value.__module__).get, words))
        hints += hint if isinstance(hint, list) else typing.get_args(hint)
        if inspect.isclass(cls := typing.get_origin(hint) or hint) and _is_ours(cls):
            yield cls


def _names_for_typing(path):
    """With those that the module imports only under TYPE_CHECKING."""
    module = sys.modules[path]
    imports = [
        n for n in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(n, ast.ImportFrom)
    ]
    named = [(alias.name, node.module) for node in imports for alias in node.names]
    imported = {name: getattr(importlib.import_module(origin), name) for name, origin in named}
    return {
        name: value
        for name, value in (imported | vars(module)).items()
        if not isinstance(value, str)
    }


def _describe(value):
    if is_typeddict(value):
        return {"kind": "dict", "keys": list(value.__annotations__), "required": _required(value)}
    if inspect.isclass(value) and _is_ours(value):
        return _describe_class(value)
    if inspect.isroutine(value) and callable(value):
        return {"kind": _kind_of_function(value), "parameters": _parameters(value)}
    return {"kind": "value"}


def _describe_class(cls):
    entry = {"kind": "class"}
    if bases := [base for base in cls.__bases__ if base not in (object, typing.Generic)]:
        entry["bases"] = [f"{base.__module__}:{base.__name__}" for base in bases]
    if issubclass(cls, enum.Enum):
        return entry | {"values": {member.name: _literal(member.value) for member in cls}}
    # A model's fields are settings, which have a record of their own as well.
    if (parameters := _parameters(cls)) is not None:
        entry["parameters"] = parameters
    return entry | {
        "attributes": sorted(_attributes(cls) - _members(cls).keys()),
        "members": {name: _describe(member) for name, member in _members(cls).items()},
        "abstract": sorted(getattr(cls, "__abstractmethods__", ())),
    }


def _members(cls):
    names = {name for base in filter(_is_ours, cls.__mro__) for name in vars(base)}
    names -= {"model_config", "model_post_init"}
    return {
        name: getattr(cls, name)
        for name in sorted(names)
        if not name.startswith("_") or name in _PROTOCOL_METHODS
        if inspect.isroutine(getattr(cls, name)) or isinstance(getattr(cls, name), property)
    }


def _attributes(cls):
    """What an instance has, without making one: declared, or assigned by a method."""
    names = set()
    for base in filter(_is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        if "__init__" in vars(base) and not _is_data(base):
            tree = ast.parse(textwrap.dedent(inspect.getsource(base)))
            targets = _targets(tree, ast.Attribute)
            names |= {node.attr for node in targets if ast.unparse(node.value) == "self"}
    return {name for name in names if not name.startswith(("_", "model_config"))}


def _required(typed_dict):
    # Under postponed annotations, `__required_keys__` does not see `Required`.
    annotations = typed_dict.__annotations__.items()
    marked = {
        key for key, hint in annotations if "Required[" in str(hint).replace("NotRequired", "")
    }
    optional = {key for key, hint in annotations if "NotRequired[" in str(hint)}
    return sorted((marked | typed_dict.__required_keys__) - optional)


def _kind_of_function(function):
    if not callable(function):
        return "value"
    return "coroutine function" if inspect.iscoroutinefunction(function) else "function"


def _literal(value):
    """The text of a plain value. Any other may be spelled differently and mean the same."""
    if isinstance(value, enum.Enum):
        return _literal(value.value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.17g}"
    return repr(value) if value is None or isinstance(value, bool | str | bytes) else "..."


def _parameters(function):
    """As in a signature: `name`, `name=default`, `*args`, `**options`, `/` and `*`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception that keeps the built-in constructor.
        return None
    spelled = []
    for parameter in parameters:
        if parameter.kind is Parameter.KEYWORD_ONLY and not any(p[0] == "*" for p in spelled):
            spelled.append("*")
        stars = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        default = "" if parameter.default is Parameter.empty else f"={_literal(parameter.default)}"
        spelled.append(f"{stars}{parameter.name}{default}")
    if count := sum(parameter.kind is Parameter.POSITIONAL_ONLY for parameter in parameters):
        spelled.insert(count, "/")
    return spelled


def _breaks_of(name, entry, value):
    if entry["kind"] == "dict":
        yield from _dict_breaks(name, entry, value)
    elif entry["kind"] == "class":
        yield from _class_breaks(name, entry, value)
    elif entry["kind"].endswith("function") and _kind_of_function(value) != entry["kind"]:
        yield f"{name} is no longer a {entry['kind']}"
    if entry.get("parameters") is not None and callable(value):
        yield from _signature_breaks(name, entry["parameters"], value)


def _dict_breaks(name, entry, value):
    if not is_typeddict(value):
        yield f"{name} is no longer a TypedDict"
        return
    for key in entry["keys"]:
        if key not in value.__annotations__:
            yield f"{name} has lost the key {key}"
    for key in _required(value):
        if key not in entry["required"]:
            yield f"{name} now requires the key {key}"


def _class_breaks(name, entry, cls):
    if not inspect.isclass(cls):
        yield f"{name} is no longer a class"
        return
    for base in entry.get("bases", ()):
        if ":_" not in base and _find(base) not in cls.__mro__:
            yield f"{name} is no longer a {base}"
    for member, value in entry.get("values", {}).items():
        if not hasattr(cls, member) or _literal(getattr(cls, member)) != value:
            yield f"{name}.{member} is gone, or is no longer {value}"
    undeclared = [field for field in entry.get("attributes", ()) if not hasattr(cls, field)]
    for attribute in sorted(set(undeclared) - _attributes(cls)) if undeclared else ():
        yield f"{name}.{attribute} is gone"
    yield from _member_breaks(name, entry, cls)


def _member_breaks(name, entry, cls):
    for member, described in entry.get("members", {}).items():
        if hasattr(cls, member):
            yield from _breaks_of(f"{name}.{member}", described, getattr(cls, member))
        elif described["kind"] != "value" or member not in _attributes(cls):
            yield f"{name}.{member} is gone"
    for method in sorted(getattr(cls, "__abstractmethods__", ())):
        if method not in entry.get("abstract", ()):
            yield f"{name} now requires its subclasses to have {method}"


def _signature_breaks(name, recorded, function):
    """Every call that the recorded signature allowed must bind, and mean the same."""
    if (spelled := _parameters(function)) is None or spelled == recorded:
        return
    today = inspect.signature(function).parameters
    positions = [parameter for parameter in today.values() if parameter.kind in _POSITIONAL]
    kinds = {parameter.kind for parameter in today.values()}
    given = set()
    for position, text in enumerate(text for text in recorded if text != "/"):
        keyword, _, default = text.partition("=")
        before = recorded[: recorded.index(text)]
        by_position = not any(earlier.startswith("*") for earlier in before)
        by_keyword = "/" not in recorded or "/" in before
        if keyword.startswith("*"):
            kind = Parameter.VAR_KEYWORD if keyword.startswith("**") else Parameter.VAR_POSITIONAL
            if keyword != "*" and kind not in kinds:
                yield f"{name} no longer takes {keyword}"
            continue
        at_position = positions[position] if position < len(positions) else None
        parameter = today.get(keyword) if by_keyword else at_position
        if parameter is None or (by_keyword and parameter.kind is Parameter.POSITIONAL_ONLY):
            yield f"{name} has lost the parameter {keyword}"
        elif by_position and parameter is not at_position:
            yield f"{name} no longer takes {keyword} at position {position + 1}"
        elif default and parameter.default is Parameter.empty:
            yield f"{name} now requires {keyword}"
        elif default not in ("", "...", _literal(parameter.default)):
            yield f"{name} no longer has {default} as the default of {keyword}"
        given.add(parameter and parameter.name)
    for parameter in today.values():
        variable = parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        if parameter.default is Parameter.empty and not variable and parameter.name not in given:
            yield f"{name} now requires {parameter.name}"
