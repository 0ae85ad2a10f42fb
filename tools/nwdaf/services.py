"""The five services, and the console beside them, as the command line knows them."""

import importlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nwdaf.errors import BadInput

if TYPE_CHECKING:
    from sbi_common.service import Definition
    from sbi_common.settings import Section

# In the order of their ports. The values are how 3GPP spells them.
SERVICES = {"anlf": "AnLF", "mtlf": "MTLF", "dccf": "DCCF", "mfaf": "MFAF", "adrf": "ADRF"}
CONSOLE = "console"


def definition(name: str) -> "Definition[Any]":
    found: Definition[Any] = importlib.import_module(f"{name}.app").DEFINITION
    return found


def settings_of(
    name: str,
    file: Path | None,
    flags: Mapping[str, Any] | None = None,
    environ: Mapping[str, str] = os.environ,
) -> Any:
    from nwdaf.console.settings import ConsoleSettings
    from sbi_common.settings import SettingsError, load

    shape: type[Section] = ConsoleSettings if name == CONSOLE else definition(name).settings
    try:
        return load(shape, name, file, flags, environ)
    except SettingsError as error:
        raise BadInput(str(error)) from None


def given(name: str, file: Path | None, common: bool = True) -> dict[str, Any]:
    """What the file and the environment say for one service, before any check or default."""
    from sbi_common.settings import SettingsError, merge, read_environment, read_file

    try:
        sources = (read_file(file) if file else {}, read_environment(os.environ))
    except SettingsError as error:
        raise BadInput(str(error)) from None
    values: dict[str, Any] = {}
    for source in sources:
        own = source.get(name)
        values = merge(
            merge(values, source if common else {}), own if isinstance(own, dict) else {}
        )
    return values
