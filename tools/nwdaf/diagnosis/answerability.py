"""Sets what each analytic declares that it needs against what sources give and what is stored."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from nwdaf.diagnosis.availability import Availability, Verdict, availability_of
from nwdaf.diagnosis.snapshot import Snapshot

_BEST_FIRST = list(Verdict)


@dataclass(frozen=True)
class OutputVerdict:
    name: str
    verdict: Verdict
    sources: list[str]
    # The data that it lacks, wholly or in part, on its most promising option.
    missing: list[str]


@dataclass(frozen=True)
class AnalyticVerdict:
    event: str
    verdict: Verdict
    sources: list[str]
    outputs: list[OutputVerdict]


@dataclass(frozen=True)
class Gap:
    """Data that is lacking for one reason, and the Analytics IDs that would use it."""

    data: list[str]
    reason: str
    remedy: str | None
    events: list[str]


class Answerability:
    def __init__(self, snapshot: Snapshot) -> None:
        requirements = snapshot.section("anlf", "requirements") or {"analytics": {}, "data": {}}
        self._data = {
            name: availability_of(about, snapshot) for name, about in requirements["data"].items()
        }
        self.analytics = []
        for event, declared in requirements["analytics"].items():
            outputs = [self._output(name, options) for name, options in declared.items()]
            sources = _union(output.sources for output in outputs)
            self.analytics.append(AnalyticVerdict(event, _overall(outputs), sources, outputs))

    def gaps(self) -> list[Gap]:
        """Those that hold back the most Analytics IDs come first."""
        users = defaultdict[tuple[str, str | None], set[tuple[str, str]]](set)
        for analytic in self.analytics:
            for name in _union(output.missing for output in analytic.outputs):
                users[self._data[name].reason, self._data[name].remedy].add((name, analytic.event))
        gaps = [
            Gap(sorted({name for name, _ in pairs}), *why, sorted({event for _, event in pairs}))
            for why, pairs in users.items()
        ]
        return sorted(gaps, key=lambda gap: (-len(gap.events), gap.reason))

    def _output(self, name: str, options: list[list[str]]) -> OutputVerdict:
        judged = [self._option(name, option) for option in options]
        best = min(judged, key=lambda output: (_rank(output.verdict), len(output.missing)))
        sources = _union(output.sources for output in judged if output.verdict is best.verdict)
        return OutputVerdict(name, best.verdict, sources, best.missing)

    def _option(self, name: str, option: list[str]) -> OutputVerdict:
        needed: dict[str, Availability] = {data: self._data[data] for data in option}
        verdict = max((data.verdict for data in needed.values()), key=_rank)
        usable = verdict in (Verdict.ANSWERABLE, Verdict.PARTLY)
        sources = _union(data.sources for data in needed.values()) if usable else []
        missing = [key for key, data in needed.items() if data.verdict is not Verdict.ANSWERABLE]
        return OutputVerdict(name, verdict, sources, missing)


def _rank(verdict: Verdict) -> int:
    return _BEST_FIRST.index(verdict)


def _overall(outputs: list[OutputVerdict]) -> Verdict:
    verdicts = {output.verdict for output in outputs}
    best = min(verdicts, key=_rank, default=Verdict.NOT_TRIED)
    return Verdict.PARTLY if best is Verdict.ANSWERABLE and len(verdicts) > 1 else best


def _union(lists: Iterable[list[str]]) -> list[str]:
    return sorted({item for items in lists for item in items})
