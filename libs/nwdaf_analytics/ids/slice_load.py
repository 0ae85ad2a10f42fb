"""Slice load level (TS 23.288 6.3), in the form of Release 15: one percentage for each slice.

The level is how full the fuller of the slice's two NSACF quotas is. Without an NSACF it is the
slice's UEs or its sessions as a share of what its AMFs and SMFs can hold, whichever is more.
Without those it is the mean load of the slice's busiest type of NF.
"""

from collections.abc import Iterator
from typing import ClassVar, Final

from nwdaf_analytics.analytic import Analytic, Level
from nwdaf_analytics.data.estimates import PERCENT, Quantity, estimates
from nwdaf_analytics.data.slices import LOAD_LEVEL, slices
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.defaults import any_slice
from nwdaf_analytics.display.layout import LabelColumn, Layout
from nwdaf_analytics.inputs.admission import ADMISSIONS
from nwdaf_analytics.inputs.input import MEASUREMENTS, NF_PROFILES
from nwdaf_analytics.merging import rules
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.results.scoring import Scoring
from nwdaf_analytics.training.series import MeasurementSeries, ProfileLoad
from nwdaf_analytics.training.shared import CAPACITY_SHARES, QUOTA_SHARES
from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from nwdaf_analytics.values.percent import percent
from sbi_common.events.measurement import LOAD
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import missing
from sbi_common.wire.nnwdaf_eventssubscription import SliceLoadLevelInformation as SliceLevel

_LEVEL: Final = "loadLevelInformation"


class SliceLoad(Analytic[SliceLevel]):
    event = "SLICE_LOAD_LEVEL"
    attribute = "sliceLoadLevelInfos"
    inputs = (NF_PROFILES, MEASUREMENTS, ADMISSIONS)
    outputs: ClassVar = {"load level": LOAD_LEVEL}
    thresholds = frozenset({"loadLevelThreshold"})
    filters = thresholds | {"snssais", "anySlice", "matchingDir"}
    targets = frozenset({"anyUe"})
    about_ues = False
    present = 0
    # Only ever an estimate: the fuller quota or the busiest type may differ between NWDAFs.
    merge_rules: ClassVar = {_LEVEL: rules.Mean(percent)}
    scoring = Scoring("snssais", {_LEVEL: PERCENT})
    defaults = (any_slice(),)
    layout = Layout(
        "Slice load",
        LabelColumn("Slice", "snssais", spelling.snssais),
        columns.load("Load", "loadLevelInformation"),
    )

    @property
    def event_id(self) -> str:
        return "LOAD_LEVEL_INFORMATION"

    def check(self, query: Query) -> None:
        if not (query.slices or query.filter.get("anySlice")):
            raise missing(f"{query.at}/snssais", "is required, unless anySlice is true")

    async def statistics(self, question: Question, data: View) -> list[SliceLevel]:
        subjects = await slices(question, data, [(slice, None) for slice in question.slices], ())
        loads = [Quantity(subject.figures[LOAD]) for subject in subjects]
        (levels,) = await estimates(question, data, loads, [question.window], PERCENT)
        confidences = [e.confidence for e in levels if e and e.confidence is not None]
        data.usage.confidence = min(confidences, default=100)
        results: list[SliceLevel] = [
            {_LEVEL: percent(level.value), "snssais": [snssai_of(subject.slice)]}
            for subject, level in zip(subjects, levels, strict=True)
            if level
        ]
        return self.restated(question, results)

    predictions = statistics
    training_series = (
        QUOTA_SHARES,
        *CAPACITY_SHARES,
        MeasurementSeries(PERCENT, (LOAD,)),
        ProfileLoad(),
    )
    training_order = 4

    def levels(self, query: Query, results: list[SliceLevel]) -> Iterator[Level]:
        for result in results:
            key = slice_of(result["snssais"][0])
            yield Level(key, result[_LEVEL], query.filter["loadLevelThreshold"])

    def restated(self, question: Question, results: list[SliceLevel]) -> list[SliceLevel]:
        return sorted(results, key=lambda result: -result[_LEVEL])

    def notifications(self, results: list[SliceLevel]) -> list[Json]:
        """An EventNotification has room for one slice's level."""
        return [{"sliceLoadLevelInfo": result} for result in results]

    def results_in(self, notification: Json) -> list[SliceLevel]:
        result = notification.get("sliceLoadLevelInfo")
        return [result] if result else super().results_in(notification)

    def load_threshold(self, level: int) -> Json:
        return {"loadLevelThreshold": level}


ANALYTIC = SliceLoad()
