"""An earlier release's data subscriptions stay until those that replace them have their sources.

A DCCF accepts a subscription before any source has. Only states are kept so, since a state that
comes under both is harmless, and a volume would count twice.
"""

from collections.abc import Mapping, Sequence

from sbi_common.clients.remote import DesiredSubscription, RemoteSubscription
from sbi_common.events.interest import Interest
from sbi_common.events.reporting import ReportingOptions
from sbi_common.events.states import SourceReport, known_sources


def still_needed(
    existing: Sequence[RemoteSubscription], desired: Mapping[str, DesiredSubscription]
) -> dict[str, DesiredSubscription]:
    """By key, those that are no longer desired, and whose events would not come without them."""
    former = [s for s in existing if s.key not in desired and known_sources(s.wanted.body) is None]
    if not former:
        return {}
    reports = {s.key: SourceReport.of(s.grant.reply) for s in existing if s.grant}
    unserved = {
        event
        for key, subscription in desired.items()
        if ReportingOptions.of_data(subscription.body["dataSub"]).immediate
        if key not in reports or _is_waiting(reports[key])
        for event in _events(subscription)
    }
    return {s.key: s.wanted for s in former if s.grant and unserved & _events(s.wanted)}


def _is_waiting(report: SourceReport | None) -> bool:
    """Another vendor's DCCF does not say, so its acceptance has to do."""
    return report is not None and not (report.tags and all(report.tags.values()))


def _events(subscription: DesiredSubscription) -> set[tuple[str, str | None]]:
    return {(w.kind, w.type) for w in Interest.of_data(subscription.body["dataSub"]).wants}
