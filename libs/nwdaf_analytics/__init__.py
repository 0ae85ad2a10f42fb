"""Every input and every Analytics ID, each defined once. No I/O.

The names here are the public API, for a package that adds an Analytics ID (docs/extending.md).
"""

from nwdaf_analytics.analytic import Analytic, Level, Result
from nwdaf_analytics.data.view import NothingMatches, View
from nwdaf_analytics.display.defaults import Default
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn
from nwdaf_analytics.inputs.input import MEASUREMENTS, Input, Observation, Observed
from nwdaf_analytics.inputs.requirements import Measured, all_of, any_of
from nwdaf_analytics.merging import rules
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import STEP, MeanSeries, MeasurementSeries, RateSeries
from sbi_common.events.asking import af, amf, nef, smf, upf
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.settings import Section

__all__ = [  # noqa: RUF022
    "Analytic", "Query", "Question", "View", "NothingMatches", "Section",
    "Json", "Level", "Result", "rules",
    "MEASUREMENTS", "Input", "Observation", "Observed", "Event", "af", "amf", "nef", "smf", "upf",
    "Measured", "all_of", "any_of",
    "STEP", "MeanSeries", "MeasurementSeries", "RateSeries", "Scoring",
    "Column", "Default", "LabelColumn", "Layout", "NumberColumn",
]  # fmt: skip
