"""What a source has made of one subscription of ours: taken, refused for good, or failed."""

from dataclasses import dataclass, field

from dccf.planning.plan import Channel, Plan
from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.api import left_out
from dccf.sources.via_smf import smf_event
from sbi_common.clients.remote import DesiredSubscription, RemoteSubscription
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import KINDS
from sbi_common.http.client import PeerError, is_refusal
from sbi_common.protocol.problems import Problem

# These say nothing of the source, and may change when the UE registers or moves.
_ABOUT_UE = (
    "UE_NOT_SERVED_BY_AMF", "PDU_SESSION_NOT_SERVED_BY_UPF", "USER_NOT_FOUND", "DETACHED_USER",
)  # fmt: skip
# Causes with which a 403 is about the event, and not about our authorisation.
_ABOUT_EVENT = ("UNSUPPORTED_EVENT_TYPE", "MONITORING_NOT_ALLOWED", "NO_ACTIVE_PCC_RULE")


def is_about_ue(problem: Problem) -> bool:
    return isinstance(problem, PeerError) and problem.reply.problem.get("cause") in _ABOUT_UE


def is_unsupported(problem: Problem) -> bool:
    """Whether it is a refusal that asking again will not change."""
    if not isinstance(problem, PeerError) or is_about_ue(problem):
        return False
    about_event = problem.reply.problem.get("cause") in _ABOUT_EVENT
    return is_refusal(problem) and (problem.reply.status != 403 or about_event)


@dataclass(frozen=True)
class SourceOutcome:
    channel: Channel
    interest: Interest
    # The subscription that the source holds, and the problem with the last request for it.
    remote: RemoteSubscription | None
    problem: Problem | None
    accepted: frozenset[str] = frozenset()
    # By event type, the reason.
    unsupported: dict[str, str] = field(default_factory=dict)

    @property
    def error(self) -> str | None:
        """What needs the operator."""
        if self.problem is None or is_unsupported(self.problem) or is_about_ue(self.problem):
            return None
        return self.problem.detail

    @classmethod
    def of(
        cls,
        channel: Channel,
        interest: Interest,
        desired: DesiredSubscription,
        remote: RemoteSubscription | None,
        problem: Problem | None,
    ) -> "SourceOutcome":
        # A GMLC has no list of events.
        types = interest.types or frozenset([desired.body.get("ldrType", "5GC_MT_LR")])
        if problem and is_unsupported(problem) and not remote:
            reasons = dict.fromkeys(types, problem.detail)
            return cls(channel, interest, None, problem, unsupported=reasons)
        if not (remote and remote.grant):
            return cls(channel, interest, None, problem)
        for_upfs, omitted = channel.source and channel.source.for_upfs, left_out(remote.grant)
        asked_as = {type: smf_event(type) if for_upfs else type for type in types}
        reasons = {type: omitted[name] for type, name in asked_as.items() if name in omitted}
        return cls(channel, interest, remote, problem, types - frozenset(reasons), reasons)


def refusal(
    plan: Plan, consumer: ConsumerSubscription, outcomes: list[SourceOutcome]
) -> str | None:
    """Why one of its events was refused by every source, or all of them were left out."""
    reasons = []
    for part in consumer.parts.values():
        channels = [channel for channel, taken in plan.links.get(consumer.id, ()) if taken == part]
        # A part that is polled as well is never refused.
        keys = {c.key for c in channels} if all(c.source for c in channels) else set()
        relevant = [outcome for outcome in outcomes if outcome.channel.key in keys]
        for requested in part.wants:
            asked = [o for o in relevant if o.interest.wants & requested.broader()]
            refused = [
                outcome.problem.detail
                for outcome in asked
                if outcome.problem and is_refusal(outcome.problem)
                if not (outcome.remote and serves(outcome.remote, requested))
            ]
            if asked and len(refused) == len(asked):
                return refused[0]
            omitted = [outcome.unsupported.get(requested.type or "") for outcome in asked]
            reasons.append(f"{requested.type}: {omitted[0]}" if asked and all(omitted) else None)
    return reasons[0] if reasons and all(reasons) else None


def serves(remote: RemoteSubscription, requested: RequestedEvent) -> bool:
    kind = KINDS[remote.wanted.notes["kind"]]
    return bool(Interest.of(kind, remote.wanted.body).wants & requested.broader())
