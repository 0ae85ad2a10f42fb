"""A slice's service experience by the MDAF's word, for slices that no application has scored."""

from collections import defaultdict
from collections.abc import Collection

from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.assessments import ASSESSMENTS, LONGEST, Assessment
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window


async def assessed_experience(
    question: Question, data: View, scored: Collection[Json]
) -> list[Json]:
    """Levels are about whole slices, and so cannot be told apart by UE or by any other filter."""
    whole = question.filter.keys() <= {"snssais", "anySlice", "matchingDir"}
    if question.predicted or not whole or question.supis is not None:
        return []
    window, known = (
        question.window,
        {slice_of(each["snssai"]) for each in scored if "snssai" in each},
    )

    def counts(each: Assessment) -> bool:
        overlaps = each.since < window.stop and window.start < each.time
        return overlaps and question.allows_slice(each.slice) and each.slice not in known

    found = await data.observed(ASSESSMENTS, Window(window.start, window.stop + LONGEST), counts)
    # A later report on the same time corrects the earlier.
    latest = {(each.slice, each.since, each.time): each for each in found}
    weighted = defaultdict(list)
    for each in latest.values():
        overlap = Window(max(each.since, window.start), min(each.time, window.stop))
        weighted[each.slice].append((each.level, overlap.length or 1))
    return [
        {"snssai": snssai_of(slice), "svcExprc": _score(levels)}
        for slice, levels in sorted(weighted.items())
    ]


def _score(levels: list[tuple[int, float]]) -> Json:
    mean = sum(level * seconds for level, seconds in levels) / sum(s for _, s in levels)
    return {"mos": round(mean, 3), "lowerRange": 1, "upperRange": 5}
