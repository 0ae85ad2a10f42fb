"""The Analytics IDs that we serve. Each module or package here that has an `ANALYTIC` adds one."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from netdata.model_file import AnyModel, load_as
from nwdaf_analytics import ids
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.ids import nf_load
from nwdaf_analytics.inputs.input import Input
from sbi_common.settings import Section

_MODULES = [
    importlib.import_module(f"{ids.__name__}.{m.name}") for m in pkgutil.iter_modules(ids.__path__)
]

ANALYTICS: dict[str, Analytic] = {
    module.ANALYTIC.event: module.ANALYTIC for module in _MODULES if hasattr(module, "ANALYTIC")
}
# Those that have a model, in the order in which they are trained.
TRAINABLE: dict[str, Analytic] = {
    analytic.event: analytic
    for analytic in sorted(ANALYTICS.values(), key=lambda analytic: analytic.training_order)
    if analytic.training_series
}
INPUTS: dict[str, Input] = {
    input.name: input for each in ANALYTICS.values() for input in each.inputs + each.further_inputs
}
SCORINGS = {event: analytic.scoring for event, analytic in ANALYTICS.items() if analytic.scoring}
# The one that is collected and shown unless another is chosen.
DEFAULT = nf_load.ANALYTIC

_SECTIONS = [analytic.settings for analytic in ANALYTICS.values() if analytic.settings]
if TYPE_CHECKING:
    AnalyticsSettings = Section
else:

    class AnalyticsSettings(*_SECTIONS):
        """The settings that the analytics declare, which are among the AnLF's."""


_BY_NAME = {
    name: analytic
    for analytic in ANALYTICS.values()
    for name in (analytic.event, analytic.event_id, *analytic.aliases)
    if name
}


def analytic_for(name: str) -> Analytic | None:
    """By any of its names (TS 29.520 5.1.6.3.4, 5.2.6.3.3)."""
    return _BY_NAME.get(name)


def event_of(name: str) -> str:
    """The NwdafEvent that a name stands for. One that we do not know is left as it is."""
    return _BY_NAME[name].event if name in _BY_NAME else name


def format_of(event: str) -> str:
    """Of the model of an Analytics ID."""
    return ANALYTICS.get(event, Analytic).model_format


def load_for(event: str, file: bytes) -> AnyModel:
    """The model of an Analytics ID. One of another format is refused."""
    return load_as(format_of(event), file)
