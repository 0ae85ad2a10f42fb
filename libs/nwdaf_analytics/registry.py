"""The Analytics IDs that we serve. Each module in `ids` adds one, and so can another package."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from netdata.model_file import AnyModel, load_as
from nwdaf_analytics import ids
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.ids import nf_load
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.plugins import names_of, with_plugins
from sbi_common.settings import Section

_MODULES = [
    importlib.import_module(f"{ids.__name__}.{m.name}") for m in pkgutil.iter_modules(ids.__path__)
]

ANALYTICS: dict[str, Analytic] = {
    analytic.event: analytic for analytic in with_plugins(module.ANALYTIC for module in _MODULES)
}
# Those that have a model, in the order in which they are trained.
TRAINABLE: dict[str, Analytic] = {
    analytic.event: analytic
    for analytic in sorted(ANALYTICS.values(), key=lambda analytic: analytic.training_order)
    if analytic.training_series
}
INPUTS: dict[str, Input] = {
    input.name: input for a in ANALYTICS.values() for input in a.inputs + a.further_inputs
}
SCORINGS = {event: analytic.scoring for event, analytic in ANALYTICS.items() if analytic.scoring}
# The one that is collected and shown unless another is chosen.
DEFAULT = nf_load.ANALYTIC

_SECTIONS = dict.fromkeys(a.settings for a in ANALYTICS.values() if a.settings)
if TYPE_CHECKING:
    AnalyticsSettings = Section
else:

    class AnalyticsSettings(*_SECTIONS):
        """The settings that the analytics declare, which are among the AnLF's."""


_BY_NAME = {name: analytic for analytic in ANALYTICS.values() for name in names_of(analytic)}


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
