"""The Analytics IDs that have a model, and what each learns from. Another is one more entry."""

from dataclasses import dataclass, replace

from netdata import scales
from netdata.scales import COUNT, DELAY, LOSS, PERCENT, RATE
from nwdaf_analytics.training.quantities import (
    AdmissionSeries,
    CellSeries,
    DistanceSeries,
    Fields,
    FlowSeries,
    MeanSeries,
    MeasurementSeries,
    ProfileLoad,
    RateSeries,
    TrainingSeries,
)
from sbi_common.events.asking import af, nef, smf, upf
from sbi_common.events.measurement import CAPACITIES, CPU, LOAD, MEMORY, STORAGE
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window

NO_DATA = "UNAVAILABLE_DATA"
# It goes before the others, and its first model is provisioned however good it is.
FOREMOST = "NF_LOAD"
# In metres, as the AnLF asks of a GMLC.
_ACCURATE = 50


@dataclass(frozen=True)
class Trainable:
    event: str
    # The scale of the first is that of the model's form in MLflow.
    quantities: tuple[TrainingSeries, ...]
    # The attributes of EventFilter that choose among its results. One model serves every choice.
    filters: frozenset[str]


def _trainable(event: str, filters: str, *quantities: TrainingSeries) -> Trainable:
    common = ("networkArea", "listOfAnaSubsets", "useCaseCxt")
    return Trainable(event, quantities, frozenset((*filters.split(), *common)))


def _transfer_time(way: str) -> MeanSeries:
    def for_a_megabyte(fields: Fields) -> float:
        seconds = Window.from_wire(fields[f"{way}TransTimeDur"]).length
        return 1000 * seconds * 1e6 / float(fields[f"{way}TransVol"])

    event = "DATA_VOLUME_TRANSFER_TIME"
    where = (af(event), nef(event)), "datVolTransTimeInfos", (for_a_megabyte,)
    return MeanSeries(scales.MILLISECONDS, *where, ("supi",), f"{way}TransTimeDur.startTime")


def _accurate(fix: Fields) -> float:
    shape = fix["locationEstimate"]
    stated = shape.get("uncertainty", shape.get("uncertaintyEllipse", {}).get("semiMajor"))
    return 100.0 if fix.get("achievedQos", {}).get("hAccuracy", stated) <= _ACCURATE else 0.0


_RESOURCES = MeasurementSeries(PERCENT, (LOAD, CPU, MEMORY, STORAGE))
_SHARES = ("reachedNumUes.percValueNumUes", "reachedNumPduSess.percValueNumPduSess")
_HEADS = ("reachedNumUes.numericValNumUes", "reachedNumPduSess.numericValNumPduSess")
_QUOTAS = AdmissionSeries(PERCENT, (), "sliceStautsInfo", _SHARES, ("eventFilter",))
_OCCUPANCY = [
    MeasurementSeries(PERCENT, (name,), of=capacity) for name, capacity in CAPACITIES.items()
]
_RADIO = (
    MeasurementSeries(PERCENT, ("RRU.PrbTotDl", "RRU.PrbTotUl")),
    MeasurementSeries(PERCENT, ("RRU.PrbUsedDl",), of="RRU.PrbAvailDl"),
    MeasurementSeries(PERCENT, ("RRU.PrbUsedUl",), of="RRU.PrbAvailUl"),
)
_SUCCESSES = (
    MeasurementSeries(PERCENT, (f"{name}Succ",), of=f"{name}Req")
    for name in ("SM.PDUSessionSetup", "SM.PduSessionCreation", "MM.HoExeInter", "MM.HoExeIntra")
)
_THROUGHPUT = MeasurementSeries(RATE, ("DRB.UEThpDl", "DRB.UEThpUl"))
_HEAD_COUNTS = CellSeries(COUNT)

_USAGE = (
    (upf("USER_DATA_USAGE_MEASURES", 60),),
    "userDataUsageMeasurements",
    ("volumeMeasurement.ulVolume", "volumeMeasurement.dlVolume"),
)
_TRAFFIC = RateSeries(RATE, *_USAGE, ("supi",), "startTime")
_PERFORMANCE = (af("PERF_DATA"), nef("PERF_DATA")), "perfDataInfos.perfData"
_PATHS = tuple(
    MeanSeries(scale, *_PERFORMANCE, numbers, ("appId", "asAddr", "appLocs"))
    for scale, numbers in (
        (DELAY, ("pdb", "pdbDl")),
        (LOSS, ("plr", "plrDl")),
        (RATE, ("thrputUl", "thrputDl")),
    )
)
_MONITORED = (
    MeanSeries(
        DELAY,
        (upf("QOS_MONITORING", 60),),
        "qosMonitoringMeasurement",
        ("ulPacketDelay", "dlPacketDelay"),
        ("dnn", "snssai"),
    ),
    MeanSeries(DELAY, (smf("QOS_MON"),), "", ("ulDelays", "dlDelays"), ("dnn", "snssai")),
)
_OPINIONS = MeanSeries(
    scales.SCORE,
    (af("SVC_EXPERIENCE"), nef("SVC_EXPERIENCE")),
    "svcExprcInfos.svcExpPerFlows",
    ("svcExprc.mos",),
    ("appId", "supis"),
    "timeIntev.stopTime",
)
_GMLC = ({"gmlcDataSub": {"externalClientType": "PLMN_OPERATOR_SERVICES"}},)
_POINT = ("point.lat", "point.lon")

_SIZES = "temporalGranSize spatialGranSizeTa spatialGranSizeCell"
_ROUTES = "anySlice snssais nsiIdInfos appIds dnns dnais upfInfo appServerAddrs fineGranAreas"
_SHAPES = "fineGranAreas locGranularity locOrientation"

_ALL = (
    _trainable(
        FOREMOST,
        "anySlice snssais nfInstanceIds nfSetIds nfTypes",
        _RESOURCES,
        ProfileLoad(PERCENT),
    ),
    _trainable(
        "UE_MOBILITY", f"{_SIZES} {_SHAPES} visitedAreas ladnDnns ueMobilityReqs", _HEAD_COUNTS
    ),
    _trainable(
        "ABNORMAL_BEHAVIOUR",
        "excepIds exptAnaType exptUeBehav snssais dnns appIds",
        FlowSeries(
            RATE, *_USAGE, ("supi", "appId", "dnn", "flowInfo.flowDescription"), "startTime"
        ),
    ),
    _trainable(
        "SLICE_LOAD_LEVEL",
        "anySlice snssais",
        _QUOTAS,
        *_OCCUPANCY,
        MeasurementSeries(PERCENT, (LOAD,)),
        ProfileLoad(PERCENT),
    ),
    _trainable(
        "NSI_LOAD_LEVEL",
        "anySlice snssais nsiIdInfos nfTypes",
        _QUOTAS,
        replace(_QUOTAS, scale=COUNT, numbers=_HEADS),
        *_OCCUPANCY,
        _RESOURCES,
        MeasurementSeries(COUNT, ("RM.RegisteredSubNbrMean", "SM.SessionNbrMean")),
    ),
    _trainable(
        "NETWORK_PERFORMANCE",
        f"{_SIZES} nwPerfTypes nwPerfReqs addNwPerfReqs",
        *_RADIO,
        *_SUCCESSES,
        MeasurementSeries(COUNT, ("RRC.ConnMean",)),
        _HEAD_COUNTS,
    ),
    _trainable(
        "UE_COMMUNICATION",
        f"{_SIZES} snssais dnns appIds ueCommReqs",
        MeanSeries(scales.VOLUME, *_USAGE, ("supi", "appId"), "startTime"),
        MeanSeries(
            scales.VOLUME,
            (af("UE_COMM"),),
            "ueCommInfos.comms",
            ("ulVol", "dlVol"),
            ("supi", "appId"),
            "startTime",
        ),
    ),
    _trainable("SERVICE_EXPERIENCE", f"{_ROUTES} {_SHAPES} ratFreqs pduSesInfos", _OPINIONS),
    _trainable(
        "USER_DATA_CONGESTION",
        "snssais temporalGranSize maxTopAppUlNbr maxTopAppDlNbr userDataConReqs",
        *_RADIO,
        MeasurementSeries(PERCENT, ("RRC.ConnEstabSucc",), of="RRC.ConnEstabAtt"),
    ),
    _trainable(
        "QOS_SUSTAINABILITY",
        f"{_SIZES} fineGranAreas snssais qosRequ",
        MeasurementSeries(RATE, ("DRB.UEThpDl",)),
        MeasurementSeries(scales.FAILURES, ("QF.RelActNbr",), of="QF.ReleaseAttNbr"),
    ),
    _trainable("DN_PERFORMANCE", f"{_ROUTES} {_SIZES} dnPerfReqs", *_PATHS),
    _trainable("DISPERSION", f"{_SIZES} snssais appIds disperReqs locGranularity", _TRAFFIC),
    _trainable("RED_TRANS_EXP", f"{_SIZES} snssais dnns redTransReqs", *_MONITORED),
    _trainable(
        "WLAN_PERFORMANCE",
        "wlanReqs temporalGranSize",
        MeasurementSeries(scales.SIGNAL, ("WLAN.Rssi",)),
        MeasurementSeries(DELAY, ("WLAN.Rtt",)),
        _TRAFFIC,
    ),
    _trainable(
        "E2E_DATA_VOL_TRANS_TIME",
        "dataVlTrnsTmRqs dnns snssais appIds qosRequ",
        *map(_transfer_time, ("ul", "dl")),
        _THROUGHPUT,
    ),
    _trainable(
        "MOVEMENT_BEHAVIOUR",
        f"{_SHAPES} movBehavReqs temporalGranSize",
        MeanSeries(scales.SPEED, _GMLC, "velocityEstimate", ("hSpeed",), ("supi",)),
        _HEAD_COUNTS,
    ),
    _trainable(
        "LOC_ACCURACY",
        "locAccReqs location",
        MeanSeries(PERCENT, _GMLC, "positioningDataList", (_accurate,), ("method",)),
    ),
    _trainable(
        "RELATIVE_PROXIMITY",
        "relProxReqs dnns snssais temporalGranSize",
        DistanceSeries(scales.METRES, _GMLC, "locationEstimate", _POINT, ()),
        DistanceSeries(
            scales.METRES,
            (af("UE_MOBILITY"),),
            "ueMobilityInfos.ueTrajs.locArea.geographicAreas",
            _POINT,
            (),
            "ts",
        ),
    ),
)
# In the order in which they are trained.
TRAINABLES = {trainable.event: trainable for trainable in _ALL}


def no_data(event: str, reason: str) -> Problem:
    return Problem(500, NO_DATA, f"there is too little data to train {event}: {reason}")
