"""The five services, and the console beside them, as the command line knows them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sbi_common.service import Definition

# In the order of their ports. The values are how 3GPP spells them.
SERVICES = {"anlf": "AnLF", "mtlf": "MTLF", "dccf": "DCCF", "mfaf": "MFAF", "adrf": "ADRF"}
CONSOLE = "console"


def definition(name: str) -> "Definition[Any]":
    service: Definition[Any] = importlib.import_module(f"{name}.app").DEFINITION
    return service
