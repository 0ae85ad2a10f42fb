"""Nnwdaf_AnalyticsInfo_ContextTransfer (TS 29.520 4.3.2.3): what we hold for a subscription."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from typing_extensions import TypedDict

from anlf.accuracy.store import Number
from anlf.discovery.neighbours import Neighbours
from anlf.queries import features
from anlf.transfer.context_provider import ContextProvider, ContextRequest
from sbi_common.clients.nwdaf import CONTEXT
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.http.router import Router
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.wire.nnwdaf_analyticsinfo import ContextIdList, RequestedContext

TYPES = (
    "PENDING_ANALYTICS", "HISTORICAL_ANALYTICS", "AGGR_SUBS", "DATA", "AGGR_INFO", "ML_MODELS",
    "ANALYTICS_ACCU_INFO", "ML_MODEL_ACCU_INFO",
)  # fmt: skip
_MAX_CONTEXTS = 100


class _ContextRequestExtension(TypedDict, total=False):
    # The asker has the data from before this time.
    since: Number


@dataclass
class ContextTransferApi:
    provider: ContextProvider
    neighbours: Neighbours
    max_events: int

    def add_routes(self, router: Router) -> None:
        router.add_resource(CONTEXT, GET=self._get)

    async def _get(self, request: Request) -> Response:
        ids = _context_ids(request)
        requested: Json = dict(request.json_query("req-context", RequestedContext) or {})
        for index, type in enumerate(types := requested.get("contexts", TYPES)):
            if type not in TYPES:
                at, cause = f"query req-context/contexts/{index}", "OPTIONAL_QUERY_PARAM_INCORRECT"
                raise invalid(at, f"should be one of {', '.join(TYPES)}", cause)
        agreed = features.agreed_with(request)
        at = f"query req-context/{VENDOR}"
        since = validate(_ContextRequestExtension, requested.get(VENDOR, {}), at).get("since", 0)
        asked = ContextRequest(types, VENDOR in requested, since, self.max_events // len(ids))
        # With tokens, a context is for its consumer and for the NWDAFs that we know.
        known = request.caller and await self.neighbours.with_id(request.caller)
        elements = [
            await self.provider.element(id, asked, None if known else request) for id in ids
        ]
        if not any(elements):
            return no_content()
        return ok({"contextElems": list(filter(None, elements))} | agreed)


def _context_ids(request: Request) -> Sequence[Mapping[str, Any]]:
    try:
        listed = request.json_query("context-ids", ContextIdList)
    except Problem as problem:
        problem.cause = "MANDATORY_QUERY_PARAM_INCORRECT"
        raise
    if not listed:
        raise invalid("query context-ids", "is required", "MANDATORY_QUERY_PARAM_MISSING")
    if len(listed["contextIds"]) > _MAX_CONTEXTS:
        reason = f"should name at most {_MAX_CONTEXTS} contexts"
        raise invalid("query context-ids", reason, "MANDATORY_QUERY_PARAM_INCORRECT")
    return listed["contextIds"]
