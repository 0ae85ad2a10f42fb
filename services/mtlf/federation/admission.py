"""Whether this MTLF accepts a training request: its policy, time and data, and the given models."""

import asyncio
import re
from dataclasses import dataclass, field

from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import LocalData, NewLocalData
from mtlf.federation.request import TrainingRequest, unmet
from mtlf.settings import FederationSettings
from netdata.model_file import ModelFileError
from sbi_common.clients.peers import Peers
from sbi_common.http.client import Client
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME, parse_time
from sbi_common.runtime.clock import Clock

#: The longest that an answer waits for the data to be counted.
COUNTING_SECONDS = 60
_AT_ONCE = 4


@dataclass(frozen=True)
class Accepted:
    # The indices of the event subscriptions that can be trained for.
    indices: list[int]
    # Where the data ends, for a request that goes in rounds.
    until: float | None


def overloaded(detail: str) -> Problem:
    return Problem(403, "OVERLOAD", detail)


@dataclass
class TrainingAdmission:
    settings: FederationSettings
    clock: Clock
    client: Client
    peers: Peers
    local_data: NewLocalData
    files: ModelFiles
    _counting: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_AT_ONCE))

    async def check(self, request: TrainingRequest) -> None:
        now = self.clock.now()
        await self.client.check_callback(request.body["notifUri"], "/notifUri")
        request.check(now)
        if request.federated and now >= self.settings.closing_time:
            detail = "this MTLF does not take part in federated learning"
            raise Problem(403, "NOT_AVAILABLE_FOR_FL_PROCESS_ANYMORE", detail)

    async def data(self, request: TrainingRequest) -> Accepted:
        newest = {}
        for index, event_sub in enumerate(request.event_subs):
            if not request.is_trainable(event_sub):
                continue
            data = self.local_data(request, index, ALL_TIME.stop)
            required, at = request.requirements(index)
            if "timeAvReq" in required:
                self._ensure_time(required["timeAvReq"], f"{at}/timeAvReq", request)
            if not self.peers.expected("adrf"):
                continue
            if "dataAvReq" in required or request.body.get("tgtRepUe", {}).get("intGroupIds"):
                await self._count(data)
            if extent := await data.extent():
                newest[index] = extent.newest
        if not newest:
            detail = "no event has both a model of the format asked for and data to train it on"
            raise Problem(500, "UNAVAILABLE_ML_MODEL_TRAINING_FOR_ALLEVENTS", detail)
        return Accepted(list(newest), max(newest.values()) + 1 if request.federated else None)

    async def models(self, request: TrainingRequest, accepted: Accepted) -> dict[str, bytes]:
        """The given ones, by event."""
        events = [request.event_subs[index]["mLEvent"] for index in accepted.indices]
        files = {}
        for index, info in enumerate(request.models):
            try:
                if info["event"] in events:
                    files[info["event"]], _ = await self.files.fetch(info)
            except ModelFileError as error:
                raise unmet(f"/mLModelInfos/{index}", f"the model is unusable: {error}") from None
        return files

    def _ensure_time(self, needed: str, at: str, request: TrainingRequest) -> None:
        """3GPP gives it no format."""
        try:
            if re.fullmatch("[0-9]{1,10}", needed):
                end = self.clock.now() + int(needed)
            else:
                end = max(map(parse_time, needed.split("/", 1)))
        except ValueError:
            raise unmet(at, "should be seconds from now, an RFC 3339 time or START/STOP") from None
        if request.federated and end > self.settings.closing_time:
            raise unmet(at, "this MTLF is not available for that long")

    async def _count(self, data: LocalData) -> None:
        if self._counting.locked():
            raise overloaded(f"the data of {_AT_ONCE} other requests is being counted")
        try:
            async with self._counting, asyncio.timeout(COUNTING_SECONDS):
                await data.ensure_available()
        except TimeoutError:
            raise overloaded(f"the data could not be counted in {COUNTING_SECONDS} s") from None
