"""Write the tables of docs/settings.md from the settings themselves: `make docs`."""

import json
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from nwdaf.console.settings import ConsoleSettings
from sbi_common.settings import ServiceSettings

PAGE = Path(__file__).resolve().parent.parent / "docs" / "settings.md"
SERVICES = ("anlf", "mtlf", "dccf", "mfaf", "adrf")
MARK = "<!-- Generated below this line by `make docs`. -->\n"


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The group of settings that a field holds, alone or in a list or a mapping."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def rows(fields: dict[str, FieldInfo], prefix: str = "") -> Iterator[str]:
    for name, field in fields.items():
        section = section_in(field.annotation)
        if section is not field.annotation:
            value = field.get_default(call_default_factory=True)
            default = "" if field.is_required() else json.dumps(to_jsonable_python(value))
            shown = {"": "required", "null": ""}.get(default, f"`{default}`")
            yield f"| `{prefix}{name}` | {shown} | {field.description} |"
        if section:
            item = "" if section is field.annotation or field.default is None else "[]"
            yield from rows(section.model_fields, f"{prefix}{name}{item}.")


def table(title: str, fields: dict[str, FieldInfo]) -> str:
    head = [f"\n## {title}\n", "| Setting | Default | Meaning |", "|---|---|---|"]
    return "\n".join([*head, *rows(fields)]) + "\n"


def page() -> str:
    common = {n: f for n, f in ServiceSettings.model_fields.items() if not n.endswith("port")}
    shapes = {name: import_module(f"{name}.app").DEFINITION.settings for name in SERVICES}
    tables = [table("Common", common)] + [
        table(f"`{name}`", {n: f for n, f in shape.model_fields.items() if n not in common})
        for name, shape in (shapes | {"console": ConsoleSettings}).items()
    ]
    return PAGE.read_text().partition(MARK)[0] + MARK + "".join(tables)


if __name__ == "__main__":
    if sys.argv[1:] == ["--check"]:
        sys.exit(None if PAGE.read_text() == page() else f"{PAGE.name} is stale: run `make docs`")
    PAGE.write_text(page())
