"""Write `sbi_common.wire` from the 3GPP OpenAPI files: `make wire`.

Objects become TypedDicts, which cost nothing to import and need no conversion to be sent on;
pydantic builds a validator for one at its first use. General-purpose generators turn `oneOf` of
`required` lists into numbered copies of a class. Here those become presence rules.
"""

import json
import keyword
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from ruff import find_ruff_bin  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent
SPECS = Path(os.environ.get("NWDAF_REFERENCE", ROOT.parent / "shared")) / "3gpp" / "openapi"
WIRE = ROOT / "libs" / "sbi_common" / "wire"
SERVED = ("TS29520", "TS29574", "TS29575", "TS29576")
# The roots in the APIs that we only call. What they refer to comes with them.
CALLED = {
    "TS29503_Nudm_EE": "CreatedEeSubscription",
    "TS29503_Nudm_SDM": "GroupIdentifiers IdTranslationResult ModificationNotification "
    "SdmSubscription UcSubscriptionData",
    "TS29503_Nudm_UECM": "Amf3GppAccessRegistration NwdafRegistration SmfRegistrationInfo",
    "TS29510_Nnrf_AccessToken": "AccessTokenClaims AccessTokenRsp",
    "TS29515_Ngmlc_Location": "CancelLocData LocationDataExt",
    "TS29518_Namf_EventExposure": "AmfCreateEventSubscription AmfCreatedEventSubscription",
    "TS29521_Nbsf_Management": "PcfBinding",
    "TS29536_Nnsacf_SliceEventExposure": "CreatedSACEventSubscription",
    "TS29564_Nupf_EventExposure": "CreateEventSubscription CreatedEventSubscription",
    "TS29571_CommonData": "PatchItem ProblemDetails",
}
COMBINERS = {"oneOf": "OneOf", "anyOf": "AnyOf", "allOf": "AllOf"}
SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool"}
FORMATS = {"date-time": "rules.DateTime", "uuid": "rules.Uuid"}
BOUNDS = {
    "minimum": "ge",
    "maximum": "le",
    "minLength": "min_length",
    "maxLength": "max_length",
    "minItems": "min_length",
    "maxItems": "max_length",
    "minProperties": "min_length",
}

Schema = dict[str, Any]
Name = tuple[str, str]  # The file and the schema in it.


class Loader(yaml.CSafeLoader):
    """YES, NO, ON and OFF are enum values here, not booleans."""


Loader.add_constructor(
    "tag:yaml.org,2002:bool",
    lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value),
)


@cache
def document(file: str) -> Schema:
    text = (SPECS / f"{file}.yaml").read_text(encoding="utf-8").replace("\t", " ")
    return dict(yaml.load(text, Loader))


def schemas(file: str) -> dict[str, Schema]:
    return dict(document(file)["components"]["schemas"])


def target(schema: Schema, file: str) -> Name:
    other, pointer = schema["$ref"].split("#")
    return other.removesuffix(".yaml") or file, pointer.rsplit("/", 1)[-1]


def module_name(file: str) -> str:
    return re.sub(r"^ts\d+_(?=n(?!32))", "", file.lower())


def class_name(name: str) -> str:
    return re.sub(r"\W", "", f"T{name}" if name[0].isdigit() else name)


def parts(schema: Schema, file: str) -> Iterator[tuple[Schema, str]]:
    """The schema, and all that it includes by `$ref` and `allOf`."""
    if "$ref" in schema:
        file, name = target(schema, file)
        yield from parts(schemas(file)[name], file)
        return
    yield schema, file
    for part in schema.get("allOf", ()):
        yield from parts(part, file)


def is_object(schema: Schema, file: str) -> bool:
    return any("properties" in part for part, _ in parts(schema, file))


def rule(schema: Schema) -> str | None:
    """The schema as a presence rule, if all it says is which attributes are there."""
    terms = [repr(name) for name in schema.get("required", ())]
    for name, value in schema.get("properties", {}).items():
        if "enum" not in value:
            return None
        terms.append(f"rules.Is({name!r}, {value['enum'][0]!r})")
    terms += conditions(schema, "allOf")
    if not terms:
        return None
    return terms[0] if len(terms) == 1 else f"rules.AllOf({', '.join(terms)})"


def conditions(schema: Schema, *more: str) -> list[str]:
    found = []
    for word in ("oneOf", "anyOf", *more):
        terms = [rule(branch) for branch in schema.get(word, ())]
        if terms and all(terms):
            found.append(f"rules.{COMBINERS[word]}({', '.join(map(str, terms))})")
    if "not" in schema and (term := rule(schema["not"])):
        found.append(f"rules.Not({term})")
    return found


class Generator:
    def __init__(self) -> None:
        self.aliases: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self.classes: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self.seen: set[Name] = set()
        self.pending: list[Name] = []

    def define(self, file: str, name: str) -> None:
        if (file, name) in self.seen:
            return
        self.seen.add((file, name))
        schema = schemas(file)[name]
        if is_object(schema, file):
            self.pending.append((file, name))
        else:
            alias = class_name(name)
            text = self.annotation(schema, file, file, alias)
            # Modules import each other in cycles, so what names another type is evaluated later.
            lazy = "$ref" in repr(schema) or "properties" in repr(schema)
            spelt = f" = TypeAliasType({alias!r}, {text!r})" if lazy else f": TypeAlias = {text}"
            self.aliases[file][name] = alias + spelt

    def finish(self) -> None:
        while self.pending:
            file, name = self.pending.pop()
            self.write_class(schemas(file)[name], file, file, class_name(name))

    def write_class(self, schema: Schema, file: str, home: str, name: str) -> None:
        included = list(parts(schema, file))
        required = {key for part, _ in included for key in part.get("required", ())}
        fields: dict[str, str] = {}
        for part, origin in included:
            for key, value in part.get("properties", {}).items():
                if str(key) not in fields:
                    text = self.annotation(value, origin, home, name + class_name(str(key)).title())
                    fields[str(key)] = f"Required[{text}]" if key in required else text
        checks = ", ".join(check for part, _ in included for check in conditions(part))
        if all(key.isidentifier() and not keyword.iskeyword(key) for key in fields):
            lines = [f"@rules.require({checks})"] if checks else []
            lines.append(f"class {name}(TypedDict, total=False):")
            lines += [f"    {key}: {text}" for key, text in fields.items()] or ["    pass"]
        else:
            entries = "".join(f"{key!r}: {text!r}," for key, text in fields.items())
            lines = [f"{name} = TypedDict({name!r}, {{{entries}}}, total=False)"]
            lines += [f"rules.require({checks})({name})"] if checks else []
        self.classes[home][name] = "\n".join(lines)

    def annotation(self, schema: Schema, file: str, home: str, name: str) -> str:
        """The Python type of a schema from `file`, as the module of `home` spells it."""
        if "$ref" in schema:
            return self.reference(target(schema, file), home)
        if is_object(schema, file):
            return self.inline_object(schema, file, home, name)
        branches = schema.get("anyOf") or schema.get("oneOf")
        if branches and schema.get("type") != "string":
            if any(b.get("type") == "string" and "enum" not in b for b in branches):
                return "str"  # An open enum.
            members = [
                self.annotation(branch, file, home, f"{name}{index}")
                for index, branch in enumerate(branches)
            ]
            return " | ".join(dict.fromkeys(members))
        if "allOf" in schema and "type" not in schema:
            return self.annotation(schema["allOf"][0], file, home, name)
        if schema.get("type") == "array":
            item = self.annotation(schema.get("items", {}), file, home, f"{name}Item")
            return constrained(f"list[{item}]", schema)
        if isinstance(schema.get("additionalProperties"), dict):
            item = self.annotation(schema["additionalProperties"], file, home, f"{name}Item")
            return constrained(f"dict[str, {item}]", schema)
        return scalar(schema)

    def inline_object(self, schema: Schema, file: str, home: str, name: str) -> str:
        base, *rest = schema.get("allOf", [{}])
        # What only narrows a named type is accepted as that type.
        if "$ref" in base and (not rest or any("not" in part for part in rest)):
            return self.reference(target(base, file), home)
        self.write_class(schema, file, home, name)
        return name

    def reference(self, to: Name, home: str) -> str:
        file, name = to
        self.define(file, name)
        return class_name(name) if file == home else f"{module_name(file)}.{class_name(name)}"

    def source(self, file: str) -> str:
        blocks = [*self.aliases[file].values()]
        blocks += [text for _, text in sorted(self.classes[file].items())]
        body = "\n\n".join(blocks)
        others = sorted({module_name(other) for other, _ in self.seen if other != file})
        return "\n".join(
            [
                f'"""Generated from {file} by scripts/generate_wire.py. Do not edit."""',
                "from __future__ import annotations",
                "from typing import Annotated, Any, Literal, Required, TypeAlias",
                "from pydantic import Field",
                "from typing_extensions import TypeAliasType, TypedDict",
                "from sbi_common.protocol import rules",
                f"from sbi_common.wire import {', '.join(others)}",
                body,
            ]
        )


def scalar(schema: Schema) -> str:
    if "enum" in schema:
        return f"Literal[{', '.join(map(repr, schema['enum']))}]"
    if schema.get("format") in FORMATS:
        return FORMATS[schema["format"]]
    if schema.get("type") == "object":
        return "dict[str, Any]"
    return constrained(SCALARS.get(schema.get("type", ""), "Any"), schema)


def constrained(base: str, schema: Schema) -> str:
    bounds = [f"{ours}={schema[theirs]!r}" for theirs, ours in BOUNDS.items() if theirs in schema]
    notes = [f"Field({', '.join(bounds)})"] if bounds else []
    patterns = [part["pattern"] for part in (schema, *schema.get("allOf", ())) if "pattern" in part]
    # In OpenAPI \d is an ASCII digit; to pydantic it is any script's.
    patterns = [pattern.replace(r"\d", "[0-9]") for pattern in patterns]
    notes += [f"Field(pattern={pattern!r})" for pattern in patterns[:1]]
    notes += [f"rules.matching({pattern!r})" for pattern in patterns[1:]]
    return f"Annotated[{base}, {', '.join(notes)}]" if notes and base != "Any" else base


def outline(value: Any, file: str) -> Any:
    """Part of an operation without its prose and its errors, and with wire types by name."""
    if isinstance(value, list):
        return [outline(item, file) for item in value]
    if not isinstance(value, dict):
        return value
    if "$ref" in value:
        file, name = target(value, file)
        return {"wire": f"{module_name(file)}.{class_name(name)}"}
    left_out = re.compile(r"description|summary|tags|security|default|[345]\d\d")
    return {str(k): outline(v, file) for k, v in value.items() if not left_out.fullmatch(str(k))}


def operations(served: list[str]) -> str:
    """By path, on a line each, for `sbi_common.openapi`."""
    lines = [
        f"{json.dumps(root + path)}: {json.dumps(outline(methods, file))}"
        for file in served
        for root in [document(file)["servers"][0]["url"].removeprefix("{apiRoot}")]
        for path, methods in document(file)["paths"].items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def generate() -> dict[Path, str]:
    generator = Generator()
    served = [path.stem for path in sorted(SPECS.glob("*.yaml")) if path.name.startswith(SERVED)]
    roots = {file: list(schemas(file)) for file in served}
    for file, names in (roots | {file: names.split() for file, names in CALLED.items()}).items():
        for name in names:
            generator.define(file, name)
    generator.finish()
    files = {file for file, _ in generator.seen}
    sources = {WIRE / f"{module_name(file)}.py": generator.source(file) for file in files}
    modules = {path: tidied(path, text) for path, text in sources.items()}
    return modules | {WIRE / "operations.json": operations(served)}


def tidied(path: Path, text: str) -> str:
    for command in (["check", "--fix-only"], ["format"]):
        ruff = [find_ruff_bin(), *command, "--quiet", "--stdin-filename", str(path)]
        text = subprocess.check_output(ruff, input=text, text=True, cwd=ROOT)
    return text


def main(check: bool) -> bool:
    """Whether all is well. With `check`, the modules are left as they were."""
    modules = generate()
    if check:
        return all(path.exists() and path.read_text() == text for path, text in modules.items())
    for path, text in modules.items():
        path.write_text(text)
    return True


if __name__ == "__main__":
    sys.exit(not main(check=sys.argv[1:] == ["--check"]))
