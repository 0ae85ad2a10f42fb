"""Predictions of NF load from a vertical federated model, which our MTLF serves as VFL server."""

from dataclasses import dataclass

from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.ids.nf_load import NfLoad
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.percent import percent
from sbi_common.clients import vfl
from sbi_common.clients.peers import Peers
from sbi_common.http.client import Client
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.logs import log

_MEAN, _PEAK = "nfLoadLevelAverage", "nfLoadLevelpeak"
_TIMEOUT = 3
# After a failure, consumers are not kept waiting for this long.
_PAUSE = 30


@dataclass
class VflInference:
    client: Client
    peers: Peers
    _paused_until: float = 0

    async def refined(
        self, question: Question, results: list[Json], provenance: Provenance
    ) -> list[Json]:
        """Where the parties have no answer, the ordinary forecast stands."""
        if not (isinstance(question.analytic, NfLoad) and question.predicted):
            return results
        # The model is of whole NFs, and reads their newest data whatever window is asked for.
        whole = [r for r in results if _MEAN in r and "snssai" not in r]
        if not whole or "dataWindow" in question.requirements.get("anaMetaInd", {}):
            return results
        ids = [r["nfInstanceId"] for r in whole[: vfl.MAX_ASKED]]
        if not (answer := await self._ask(question, ids)) or not answer["loads"]:
            return results
        for result in whole:
            if load := answer["loads"].get(result["nfInstanceId"]):
                result |= {_MEAN: percent(load["load"]), "confidence": load["confidence"]}
                result |= {_PEAK: max(result[_PEAK], result[_MEAN])} if _PEAK in result else {}
        provenance.notes["vflCorreId"] = answer["vflCorreId"]
        # Or the ordinary model would be monitored on forecasts that are not its own.
        provenance.model_used = False
        return sorted(results, key=lambda r: (not r["confidence"], -r.get(_MEAN, -1)))

    async def _ask(self, question: Question, ids: list[str]) -> vfl.Predictions | None:
        if question.now < self._paused_until:
            return None
        start, stop = map(round, question.window)
        asked: vfl.PredictionRequest = {"nfInstanceIds": ids, "start": start, "stop": stop}
        try:
            root = await self.peers.root("mtlf")
            return await vfl.VflClient(self.client, root, _TIMEOUT).predict(asked)
        except Problem as problem:
            log.warning("no vertical prediction", reason=problem.detail)
            self._paused_until = question.now + _PAUSE
            return None
