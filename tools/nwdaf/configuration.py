"""A service's settings, from the file, the environment and the flags."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nwdaf.console.settings import ConsoleSettings
from nwdaf.errors import BadInput
from nwdaf.services import CONSOLE, definition
from sbi_common.settings import Section, SettingsError, load, merge, read_environment, read_file


def settings_of(
    name: str,
    file: Path | None,
    flags: Mapping[str, Any] | None = None,
    environ: Mapping[str, str] = os.environ,
) -> Any:
    shape: type[Section] = ConsoleSettings if name == CONSOLE else definition(name).settings
    try:
        return load(shape, name, file, flags, environ)
    except SettingsError as error:
        raise BadInput(str(error)) from None


def given(name: str, file: Path | None, common: bool = True) -> dict[str, Any]:
    """What the file and the environment say for one service, before any check or default."""
    try:
        sources = (read_file(file) if file else {}, read_environment(os.environ))
    except SettingsError as error:
        raise BadInput(str(error)) from None
    values: dict[str, Any] = {}
    for source in sources:
        section = source.get(name)
        values = merge(
            merge(values, source if common else {}), section if isinstance(section, dict) else {}
        )
    return values
