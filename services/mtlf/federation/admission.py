"""Whether this MTLF takes an order: its policy, its time, its data and the given models."""

import asyncio
import re
from dataclasses import dataclass

from mtlf.federation.files import ModelFiles
from mtlf.federation.local_data import LocalData, NewLocalData
from mtlf.federation.request import TrainingRequest, unmet
from mtlf.federation.settings import FederationSettings
from mtlf.settings import MtlfSettings
from netdata.model_file import ModelFileError
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import ALL_TIME, parse_time
from sbi_common.service import Service

#: The longest that an answer waits for the data to be counted.
COUNTING_SECONDS = 60
_AT_ONCE = 4


@dataclass(frozen=True)
class Accepted:
    # The indices of the wishes that can be met.
    wishes: list[int]
    # Where the data ends, for an order that goes in rounds.
    until: float | None


def overloaded(detail: str) -> Problem:
    return Problem(403, "OVERLOAD", detail)


class TrainingAdmission:
    def __init__(
        self,
        service: Service[MtlfSettings],
        settings: FederationSettings,
        local_data: NewLocalData,
        files: ModelFiles,
    ) -> None:
        self._service = service
        self._settings = settings
        self._local_data = local_data
        self._files = files
        self._counting = asyncio.Semaphore(_AT_ONCE)

    async def check(self, order: TrainingRequest) -> None:
        now = self._service.clock.now()
        await self._service.client.check_callback(order.body["notifUri"], "/notifUri")
        order.check(now)
        if order.federated and now >= self._settings.closing_time:
            detail = "this MTLF does not take part in federated learning"
            raise Problem(403, "NOT_AVAILABLE_FOR_FL_PROCESS_ANYMORE", detail)

    async def data(self, order: TrainingRequest) -> Accepted:
        wishes = enumerate(order.body["mLEventSubscs"])
        newest = {}
        for index in (index for index, wish in wishes if order.can_be_met(wish)):
            data = self._local_data(order, index, ALL_TIME.stop)
            required, at = order.requirements(index)
            if "timeAvReq" in required:
                self._ensure_time(required["timeAvReq"], f"{at}/timeAvReq", order)
            if not self._service.peers.expected("adrf"):
                continue
            if "dataAvReq" in required or order.body.get("tgtRepUe", {}).get("intGroupIds"):
                await self._count(data)
            if extent := await data.extent():
                newest[index] = extent.newest
        if not newest:
            detail = "no event has both a model of the format asked for and data to train it on"
            raise Problem(500, "UNAVAILABLE_ML_MODEL_TRAINING_FOR_ALLEVENTS", detail)
        return Accepted(list(newest), max(newest.values()) + 1 if order.federated else None)

    async def models(self, order: TrainingRequest, accepted: Accepted) -> dict[str, bytes]:
        """The given ones, by event."""
        events = [order.body["mLEventSubscs"][index]["mLEvent"] for index in accepted.wishes]
        files = {}
        for index, info in enumerate(order.models):
            try:
                if info["event"] in events:
                    files[info["event"]], _ = await self._files.fetch(info)
            except ModelFileError as error:
                raise unmet(f"/mLModelInfos/{index}", f"the model is unusable: {error}") from None
        return files

    def _ensure_time(self, needed: str, at: str, order: TrainingRequest) -> None:
        """3GPP gives it no format."""
        try:
            if re.fullmatch("[0-9]{1,10}", needed):
                end = self._service.clock.now() + int(needed)
            else:
                end = max(map(parse_time, needed.split("/", 1)))
        except ValueError:
            raise unmet(at, "should be seconds from now, an RFC 3339 time or START/STOP") from None
        if order.federated and end > self._settings.closing_time:
            raise unmet(at, "this MTLF is not available for that long")

    async def _count(self, data: LocalData) -> None:
        if self._counting.locked():
            raise overloaded(f"the data of {_AT_ONCE} other requests is being counted")
        try:
            async with self._counting, asyncio.timeout(COUNTING_SECONDS):
                await data.ensure_available()
        except TimeoutError:
            raise overloaded(f"the data could not be counted in {COUNTING_SECONDS} s") from None
