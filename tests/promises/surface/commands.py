"""Commands, flags and arguments, from the parser that each program builds when it is run.

The parser knows the hidden spellings too, which `--help` leaves out.
"""

import argparse
import enum
import runpy
import sys
import warnings
from unittest import mock

import typer

PROGRAMS = ("nwdaf", "coresim")
_WIDER = ("integer", "float")


class _Built(Exception):
    """Carries a parser out of its program, before the program does anything."""


def record():
    """By `program command`, `program command --flag` and `program command <position>`."""
    return {name: entry for program in PROGRAMS for name, entry in _entries(program)}


def breaks(recorded, today=None):
    today = today or record()
    messages = []
    for name, entry in recorded.items():
        if name in today:
            messages += [f"`{name}` {change}" for change in _changes(entry, today[name])]
        else:
            messages.append(f"`{name}` is gone")
    for name, entry in today.items():
        if entry.get("required") and name not in recorded and name.rpartition(" ")[0] in recorded:
            messages.append(f"`{name}` is new and required")
    return messages


def _changes(old, new):
    if old.get("takes") != new.get("takes") and (old["takes"], new["takes"]) != ("one", "many"):
        yield f"took {old['takes']} and now takes {new['takes']} of values"
    if new.get("required") and not old["required"]:
        yield "is now required"
    if new.get("type") not in (old.get("type"), "text") and (old["type"], new["type"]) != _WIDER:
        yield f"took {old['type']} and now takes {new['type']}"
    if "choices" in new:
        for choice in old.get("choices", ["any value"]):
            if choice not in new["choices"]:
                yield f"no longer takes {choice}"
    for fact in ("default", "environment"):
        if fact in old and old[fact] != new.get(fact):
            yield f"no longer has the {fact} {old[fact]}"


def _entries(program):
    def stop(parser, *_, **__):
        raise _Built(parser)

    with (
        mock.patch.object(sys, "argv", [program]),
        mock.patch.object(typer.Typer, "__call__", stop),
        mock.patch.object(argparse.ArgumentParser, "parse_args", stop),
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),
    ):
        try:
            runpy.run_module(program, run_name="__main__")
        except _Built as built:
            [parser] = built.args
    if isinstance(parser, typer.Typer):
        return _typer_entries(program, typer.main.get_command(parser))
    return _argparse_entries(program, parser)


def _typer_entries(name, command):
    yield name, {}
    position = 0
    for parameter in command.params:
        # With a parser of its own, a parameter takes text whatever it makes of it.
        descriptor = parameter.type_descriptor
        kind = str if descriptor.parameter_info.parser else descriptor.annotation
        many = parameter.multiple or parameter.nargs != 1
        entry = _entry(
            "none" if getattr(parameter, "is_flag", False) else "many" if many else "one",
            parameter.required,
            getattr(kind, "__name__", ""),
            list(kind) if isinstance(kind, enum.EnumType) else None,
            parameter.default,
        )
        if parameter.envvar:
            entry["environment"] = parameter.envvar
        if parameter.param_type_name == "argument":
            position += 1
            yield f"{name} <{position}>", entry
        else:
            yield from ((f"{name} {flag}", entry) for flag in parameter.opts)
            yield from ((f"{name} {flag}", entry) for flag in parameter.secondary_opts)
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _typer_entries(f"{name} {word}", subcommand)


def _argparse_entries(name, parser):
    yield name, {}
    for action in parser._actions:
        if action.dest != "help":
            takes = {0: "none", None: "one"}.get(action.nargs, "many")
            kind = getattr(action.type, "__name__", "")
            entry = _entry(takes, action.required, kind, action.choices, action.default)
            yield from ((f"{name} {flag}", entry) for flag in action.option_strings)


def _entry(takes, required, kind, choices, default):
    def plain(value):
        return value.value if isinstance(value, enum.Enum) else value

    kind = "integer" if kind.startswith("int") else "float" if kind.startswith("float") else "text"
    entry = {"takes": takes, "required": required, "type": kind}
    if choices:
        entry["choices"] = [plain(choice) for choice in choices]
    if default and isinstance(plain(default), str | int | float):
        entry["default"] = plain(default)
    return entry
