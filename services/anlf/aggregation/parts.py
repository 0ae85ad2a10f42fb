"""One answer from the NWDAFs' parts, which says where it falls short of one from all the data."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from anlf.queries.results import MALFORMED, ComputedResults
from nwdaf_analytics.analytic import ACCURACY, Analytic, to_wire
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.merging.merger import Merger, Piece, added
from nwdaf_analytics.query import Question
from sbi_common.protocol.extension import merged_coverage
from sbi_common.protocol.times import Window
from sbi_common.runtime.logs import log

# Each caveat, and the most confidence that an answer with it is given.
PARTIAL, UNMERGED, ESTIMATED = "PARTIAL", "UNMERGED", "ESTIMATED"
_CEILINGS = {PARTIAL: ACCURACY["LOW"], UNMERGED: ACCURACY["LOW"], ESTIMATED: ACCURACY["MEDIUM"]}


def aggregated(
    question: Question[Analytic], answers: Mapping[str, ComputedResults | None]
) -> ComputedResults:
    """`answers` are by NF instance ID, with None for an NWDAF that gave none."""
    parts = _counted_once(question, {id: part for id, part in answers.items() if part})
    try:
        answer = _merged(question, parts.values())
    except MALFORMED:
        parts = {id: part for id, part in parts.items() if _can_be_merged(question, id, part)}
        answer = _merged(question, parts.values())
    notes = answer.provenance.notes
    notes["nwdafIds"] = sorted({*parts, *_noted(parts.values(), "nwdafIds")})
    if missing := answers.keys() - parts.keys() | _noted(parts.values(), "missingNwdafIds"):
        notes["missingNwdafIds"] = sorted(missing)
        # Nobody can then say that nothing matches.
        return qualified(replace(answer, unavailable=not answer.results), PARTIAL)
    return answer


def qualified(answer: ComputedResults, *caveats: str) -> ComputedResults:
    provenance = answer.provenance
    for caveat in _CEILINGS.keys() & caveats:
        provenance.notes["caveats"] = sorted({caveat, *provenance.notes.get("caveats", ())})
        provenance.confidence = min(provenance.confidence, _CEILINGS[caveat])
    return answer


def _noted(parts: Collection[ComputedResults], name: str) -> set[str]:
    return {item for part in parts for item in part.provenance.notes.get(name, ())}


def _counted_once(
    question: Question, parts: dict[str, ComputedResults]
) -> dict[str, ComputedResults]:
    """Two neighbours may both have asked a third. Only tracking areas keep its answers apart."""
    if set(question.filter.get("networkArea", ())) == {"tais"}:
        return parts
    kept: dict[str, ComputedResults] = {}
    for id, part in parts.items():
        counted = {*kept, *_noted(kept.values(), "nwdafIds")}
        if counted.isdisjoint({id, *_noted([part], "nwdafIds")}):
            kept[id] = part
    return kept


def _merged(question: Question[Analytic], parts: Collection[ComputedResults]) -> ComputedResults:
    provenance, caveats = _provenance(parts), _noted(parts, "caveats")
    telling = [replace(part, results=to_wire(part.results)) for part in parts if part.results]
    if (table := question.analytic.merging(question)) is None:
        results = [result for part in telling for result in part.results]
        caveats |= {UNMERGED} if len(telling) > 1 else set()
    else:
        wholes = added(part.provenance.notes.get("wholes", {}) for part in parts)
        samples = [max(part.provenance.samples, 1) for part in telling]
        merger = Merger(question, sum(samples), wholes if all(p.tallied for p in telling) else None)
        pieces = (Piece(r, n) for p, n in zip(telling, samples, strict=True) for r in p.results)
        results = merger.items(table, pieces)
        caveats |= {ESTIMATED} if merger.estimated else set()
        provenance.notes |= {"wholes": wholes} if question.tallied else {}
    # One part's data does not make up for another's, where no result would mean that all is well.
    sampled = provenance.samples and not question.analytic.empty_means_normal
    unavailable = not (results or sampled) and any(part.unavailable for part in parts)
    answer = ComputedResults(question.analytic.restated(question, results), provenance, unavailable)
    return qualified(answer, *caveats)


def _provenance(parts: Collection[ComputedResults]) -> Provenance:
    provenance = Provenance()
    for other in (part.provenance for part in parts):
        provenance.samples += other.samples
        starts, stops = zip(provenance.window, other.window, strict=True)
        provenance.window = Window(min(starts), max(stops))
        provenance.confidence = min(provenance.confidence, other.confidence)
        provenance.stored_ids |= other.stored_ids
        if "names" in other.notes:
            provenance.notes["names"] = provenance.notes.get("names", {}) | other.notes["names"]
    notes = [part.provenance.notes for part in parts]
    if covered := [note["coverage"] for note in notes if "coverage" in note]:
        provenance.notes["coverage"] = merged_coverage(covered)
    return provenance


def _can_be_merged(question: Question[Analytic], id: str, part: ComputedResults) -> bool:
    try:
        _merged(question, [part])
    except MALFORMED as error:
        log.warning("results cannot be merged", nfInstanceId=id, reason=type(error).__name__)
        return False
    return True
