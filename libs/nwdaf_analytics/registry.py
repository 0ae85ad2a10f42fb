"""The Analytics IDs that we serve. Each module or package here that has an `ANALYTIC` adds one."""

import importlib
import pkgutil

from nwdaf_analytics import ids
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs.input import Input

_MODULES = [
    importlib.import_module(f"{ids.__name__}.{m.name}") for m in pkgutil.iter_modules(ids.__path__)
]

ANALYTICS: dict[str, Analytic] = {
    module.ANALYTIC.event: module.ANALYTIC for module in _MODULES if hasattr(module, "ANALYTIC")
}
INPUTS: dict[str, Input] = {
    input.name: input for each in ANALYTICS.values() for input in each.inputs + each.further_inputs
}
