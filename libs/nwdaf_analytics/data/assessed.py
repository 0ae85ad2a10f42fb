"""A slice's service experience by the MDAF's word, for slices that no application has scored."""

from collections import defaultdict
from collections.abc import Collection

from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.assessments import ASSESSMENTS, LONGEST, Assessment
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from sbi_common.protocol.times import Window
from sbi_common.wire.naf_eventexposure import SvcExperience
from sbi_common.wire.nnwdaf_eventssubscription import ServiceExperienceInfo


async def assessed_experience(
    question: Question, data: View, scored: Collection[ServiceExperienceInfo]
) -> list[ServiceExperienceInfo]:
    """Levels are about whole slices, and so cannot be told apart by UE or by any other filter."""
    whole = question.filter.keys() <= {"snssais", "anySlice", "matchingDir"}
    if question.predicted or not whole or question.supis is not None:
        return []
    window = question.window
    known = {slice_of(result["snssai"]) for result in scored if "snssai" in result}

    def counts(report: Assessment) -> bool:
        overlaps = report.since < window.stop and window.start < report.time
        return overlaps and question.allows_slice(report.slice) and report.slice not in known

    reports = await data.observed(ASSESSMENTS, Window(window.start, window.stop + LONGEST), counts)
    # A later report on the same time corrects the earlier.
    latest = {(r.slice, r.since, r.time): r for r in reports}
    weighted = defaultdict(list)
    for report in latest.values():
        overlap = Window(max(report.since, window.start), min(report.time, window.stop))
        weighted[report.slice].append((report.level, overlap.length or 1))
    return [
        {"snssai": snssai_of(slice), "svcExprc": _score(levels)}
        for slice, levels in sorted(weighted.items())
    ]


def _score(levels: list[tuple[int, float]]) -> SvcExperience:
    mean = sum(level * seconds for level, seconds in levels) / sum(s for _, s in levels)
    return {"mos": round(mean, 3), "lowerRange": 1, "upperRange": 5}
