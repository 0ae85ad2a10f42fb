"""What a consumer may ask of Nnwdaf_MLModelTraining (TS 29.520 5.5.6.2), and what it may not."""

import hashlib
from dataclasses import dataclass
from typing import Any

from mtlf.provisioning import request
from mtlf.settings import forecast_events
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol.codec import Json, canonical, known_part, parse, validate
from sbi_common.protocol.problems import Problem, invalid, missing, refuse
from sbi_common.protocol.times import Window
from sbi_common.wire.nnwdaf_mlmodeltraining import (
    NwdafMLModelTrainSubsc,
    NwdafMLModelTrainSubscPatch,
)

_UNSUPPORTED = "is not supported in training"
_EVENT_SUB = {"mLEvent", "mLEventFilter", "modelInterInfo", "expiryTime", "useCaseCxt"}
# `useCaseCxt` is a hint, and is passed over.
_FILTER = {"nfInstanceIds", "nfTypes", "anySlice", "useCaseCxt"}
_MODEL = {"event", "mlFile", "mLFileAddr", "mLModelAdrf", "modelUniqueId", "useCaseCxt"}
# A change to one of these is a change to the data; to one of the others, to the work.
_DATA = ("mLEventSubscs", "mLModelTrainInfos", "tgtRepUe", "mlCorreId")
_WORK = ("mLModelInfos", "mLPreFlag", "mLAccChkFlg", "roundInd", "skipFlInd")
_FIXED = NwdafMLModelTrainSubsc.__annotations__.keys() - NwdafMLModelTrainSubscPatch.__annotations__
_MAX_ITEMS = 100
_MAX_RESPONSE_TIME = 366 * 86400


@dataclass(frozen=True)
class TrainingRequest:
    """A NwdafMLModelTrainSubsc."""

    body: Json

    @property
    def options(self) -> ReportingOptions:
        return request.options_of(self.body)

    @property
    def federated(self) -> bool:
        return "mlCorreId" in self.body

    @property
    def idle(self) -> bool:
        """Whether there is nothing to work on."""
        return bool(self.body.get("mLPreFlag") or self.body.get("skipFlInd"))

    @property
    def checks(self) -> bool:
        """Whether the accuracy reported is that of the given model."""
        return bool(self.body.get("mLAccChkFlg"))

    @property
    def trains(self) -> bool:
        return not self.checks or "roundInd" in self.body

    @property
    def in_rounds(self) -> bool:
        return self.federated or "roundInd" in self.body

    @property
    def is_info_request(self) -> bool:
        """Whether it is Nnwdaf_MLModelTrainingInfo, which is answered and never notified."""
        return self.options.immediate and self.options.one_time

    @property
    def response_time(self) -> int | None:
        seconds: int | None = self.body.get("mLTrainRepInfo", {}).get("maxResTime")
        return seconds

    @property
    def event_subs(self) -> list[Json]:
        return list(self.body["mLEventSubscs"])

    @property
    def models(self) -> list[Json]:
        return list(self.body.get("mLModelInfos", ()))

    @property
    def data_key(self) -> bytes:
        return canonical([self.body.get(name) for name in _DATA])

    @property
    def without_files(self) -> "TrainingRequest":
        """As it is stored and echoed: without the files that it carries."""
        models = [
            {name: model[name] for name in model if name != "mlFile"} for model in self.models
        ]
        return TrainingRequest(self.body | {"mLModelInfos": models}) if models else self

    @property
    def files_checksum(self) -> str | None:
        """A checksum of those files, if there are any."""
        files = [model.get("mlFile") for model in self.models]
        return hashlib.sha256(canonical(files)).hexdigest() if any(files) else None

    def same_work_as(self, other: "TrainingRequest") -> bool:
        same = all(self.body.get(name, False) == other.body.get(name, False) for name in _WORK)
        return same and self.data_key == other.data_key

    def requirements(self, index: int) -> tuple[Json, str]:
        """The MLModelTrainInfo of an event, and where it is. One alone is for every event."""
        infos = self.body.get("mLModelTrainInfos", [{}])
        index = min(index, len(infos) - 1)
        return infos[index], f"/mLModelTrainInfos/{index}"

    def is_trainable(self, event_sub: Json) -> bool:
        """A model of UEs cannot be added to: it is only trained anew."""
        event = event_sub["mLEvent"]
        continued = self.in_rounds or any(model["event"] == event for model in self.models)
        known = event in (forecast_events() if continued else TRAINABLE)
        return known and request.is_interoperable(event_sub, vendors=())

    def check(self, now: float) -> None:
        """Raises a 400 for whatever would not be honoured."""
        body = self.body
        request.check_options(body, now)
        events = [event_sub["mLEvent"] for event_sub in self.event_subs]
        if len(set(events)) < len(events):
            raise invalid("/mLEventSubscs", "should name each event once", "MANDATORY_IE_INCORRECT")
        if len(events) > 1:
            refuse(body, ("mlCorreId", "mLAccChkFlg"), "", "applies only to a single event")
        for index, event_sub in enumerate(self.event_subs):
            _check_event_sub(event_sub, f"/mLEventSubscs/{index}", now)
        for index, model in enumerate(self.models):
            refuse(model, model.keys() - _MODEL, f"/mLModelInfos/{index}", "does not apply")
            if model["event"] not in events:
                raise invalid(f"/mLModelInfos/{index}/event", "should be a subscribed event, once")
            events.remove(model["event"])
        if self.checks and not self.models:
            raise missing("/mLModelInfos", "is required for an accuracy check")
        if self.options.period:
            refuse(body, ("mLTrainRepInfo", "mlCorreId"), "", "does not go with PERIODIC reporting")
        if self.response_time is not None and not 0 < self.response_time <= _MAX_RESPONSE_TIME:
            raise invalid("/mLTrainRepInfo/maxResTime", "should be from a second to a year")
        self._check_data()

    def _check_data(self) -> None:
        target = self.body.get("tgtRepUe", {})
        refuse(target, ("supis", "gpsis"), "/tgtRepUe", "training is for groups or any UE")
        if len(target.get("intGroupIds", ())) > _MAX_ITEMS:
            raise invalid("/tgtRepUe/intGroupIds", f"is over the limit of {_MAX_ITEMS} groups")
        infos = self.body.get("mLModelTrainInfos", ())
        if len(infos) not in (0, 1, len(self.event_subs)):
            raise invalid("/mLModelTrainInfos", "should have one item, or one for each event")
        for index, info in enumerate(infos):
            windows = info.get("dataAvReq", {}).get("timeWindows", ())
            if len(windows) > _MAX_ITEMS or any(Window.from_wire(w).length <= 0 for w in windows):
                at = f"/mLModelTrainInfos/{index}/dataAvReq/timeWindows"
                raise invalid(at, f"should be at most {_MAX_ITEMS}, each starting before it stops")


def patched(body: Json, patch: Json) -> Json:
    for name in patch.keys() & _FIXED:
        raise Problem(403, "MODIFICATION_NOT_ALLOWED", f"{name} can be changed only with PUT")
    if patch.get("roundInd", body.get("roundInd")) != body.get("roundInd"):
        patch = {"skipFlInd": None} | patch  # It was about the round before.
    merged = validate(NwdafMLModelTrainSubsc, parse(canonical(_merged(body, patch))))
    return dict(known_part(NwdafMLModelTrainSubsc, merged))


def unmet(param: str, reason: str) -> Problem:
    params = [{"param": param, "reason": reason}]
    return Problem(
        403, "ML_MODEL_TRAINING_REQS_NOT_MET", f"{param}: {reason}", invalidParams=params
    )


def _merged(value: Any, patch: Any) -> Any:
    """RFC 7396, but for its nulls, which parsing then drops."""
    if not (isinstance(value, dict) and isinstance(patch, dict)):
        return patch
    return value | {name: _merged(value.get(name), item) for name, item in patch.items()}


def _check_event_sub(event_sub: Json, at: str, now: float) -> None:
    refuse(event_sub, event_sub.keys() - _EVENT_SUB, at, _UNSUPPORTED)
    filter = event_sub["mLEventFilter"]
    refuse(filter, filter.keys() - _FILTER, f"{at}/mLEventFilter", _UNSUPPORTED)
    if request.time_of(event_sub, "expiryTime") <= now:
        raise invalid(f"{at}/expiryTime", "is in the past")
