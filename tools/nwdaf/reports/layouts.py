"""For each Analytics ID, the columns of its table and the figures of its chart.

The paths are those of the result types in TS 29.520 5.1.6.2 and 5.2.6.2.
"""

from functools import partial

from nwdaf_analytics.display import spelling as spell
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout, NumberColumn

_percent = partial(NumberColumn, unit="%")
_load = partial(NumberColumn, unit="%", tolerance=5)
_seconds = partial(NumberColumn, unit="s")
_delay = partial(NumberColumn, unit="ms")
_rate = partial(NumberColumn, read=spell.megabits, unit="Mbit/s")
_volume = partial(NumberColumn, read=spell.megabytes, unit="MB")
_loss = partial(NumberColumn, read=spell.loss, unit="%")
_count = partial(NumberColumn, read=len)
_since = partial(Column, "From (UTC)", read=spell.moment)
_area = partial(LabelColumn, "Area", read=spell.area)

_SLICE = LabelColumn("Slice", "snssai", spell.snssai)
_DNN = LabelColumn("DNN", "dnn")
_APPLICATION = LabelColumn("Application", "appId")
_UES = Column("UEs", "supis", partial(spell.few, most=1))
_SHARE = _percent("Share of UEs", "ratio")
_MATCHES = {"tdMatchTrafs": "matching", "tdUnmatchTrafs": "not matching"}

LAYOUTS = {
    "NF_LOAD": Layout(
        "NF load",
        ("nfLoadLevelInfos",),
        (
            LabelColumn("NF", "nfInstanceId"),
            Column("Type", "nfType"),
            _SLICE,
            Column("Status", "nfStatus", spell.status),
            _load("Load", "nfLoadLevelAverage"),
            _load("Peak", "nfLoadLevelpeak"),
            _percent("In area", "nfLoadAvgInAoi"),
            _percent("CPU", "nfCpuUsage"),
            _percent("Memory", "nfMemoryUsage"),
            _percent("Storage", "nfStorageUsage"),
        ),
    ),
    "SLICE_LOAD_LEVEL": Layout(
        "Slice load",
        ("sliceLoadLevelInfos|sliceLoadLevelInfo",),
        (LabelColumn("Slice", "snssais", spell.snssais), _load("Load", "loadLevelInformation")),
    ),
    "NSI_LOAD_LEVEL": Layout(
        "Slice instance load",
        ("nsiLoadLevelInfos",),
        (
            _SLICE,
            LabelColumn("Instance", "nsiId"),
            _area("networkArea"),
            _load("Load", "loadLevelInformation"),
            NumberColumn("UEs", "numOfUes.number"),
            NumberColumn("Sessions", "numOfPduSess.number"),
            _percent("CPU", "resUsage.cpuUsage"),
            _percent("Memory", "resUsage.memoryUsage"),
            _percent("Storage", "resUsage.storageUsage"),
            NumberColumn("Crossings", "numOfExceedLoadLevelThr"),
        ),
    ),
    "NETWORK_PERFORMANCE": Layout(
        "Network performance",
        ("nwPerfs",),
        (
            LabelColumn("Indicator", "nwPerfType"),
            _area("networkArea"),
            _since("anaPeriod.startTime"),
            _load("Ratio", "relativeRatio"),
            NumberColumn("Number", "absoluteNum"),
        ),
    ),
    "USER_DATA_CONGESTION": Layout(
        "User data congestion",
        ("userDataCongInfos", "congestionInfo"),
        (
            LabelColumn("Plane", "congType", spell.words),
            _area("networkArea"),
            _SLICE,
            _since("timeIntev.startTime"),
            NumberColumn("Level", "nsi.congLevel", tolerance=5),
            Column("Most downlink", "topAppListDl", spell.applications),
            Column("Most uplink", "topAppListUl", spell.applications),
        ),
    ),
    "QOS_SUSTAINABILITY": Layout(
        "QoS sustainability",
        ("qosSustainInfos",),
        (
            _area("areaInfo"),
            _SLICE,
            _since("startTs"),
            _rate("UE throughput", "ranUeThrouThd"),
            NumberColumn("Flows lost", "qosFlowRetThd.relFlowNum"),
            Column("Per", "qosFlowRetThd.relTimeUnit", spell.words),
            _percent("Share lost", "qosFlowRetThd.relFlowRatio"),
        ),
    ),
    "SERVICE_EXPERIENCE": Layout(
        "Service experience",
        ("svcExps",),
        (
            _APPLICATION,
            _SLICE,
            _DNN,
            _area("networkArea"),
            LabelColumn("Server", "appServerInst", spell.server),
            NumberColumn("MOS", "svcExprc.mos"),
            NumberColumn("Variance", "svcExprcVariance"),
            _SHARE,
            _UES,
        ),
    ),
    "DN_PERFORMANCE": Layout(
        "Data network performance",
        ("dnPerfInfos", "dnPerf"),
        (
            _APPLICATION,
            _SLICE,
            _DNN,
            LabelColumn("DNAI", "dnai"),
            LabelColumn("Server", "appServerInsAddr", spell.server),
            _area("spatialValidCon"),
            _delay("Delay", "perfData.avePacketDelay"),
            _delay("Most delay", "perfData.maxPacketDelay"),
            _rate("Rate", "perfData.avgTrafficRate"),
            _loss("Loss", "perfData.avgPacketLossRate"),
            NumberColumn("UEs", "perfData.numOfUe"),
        ),
    ),
    "UE_MOBILITY": Layout(
        "UE mobility",
        ("ueMobs", "locInfos"),
        (
            _since("ts"),
            Column("For", "duration", lambda seconds: f"{seconds} s" if seconds else None),
            LabelColumn("Place", "loc", spell.location),
            LabelColumn("Point", "geoLoc", spell.shape),
            _percent("Share", "ratio"),
            Column("Heading", "directionInfos", spell.directions),
        ),
    ),
    "UE_COMMUNICATION": Layout(
        "UE communication",
        ("ueComms", "trafChar"),
        (
            _APPLICATION,
            _SLICE,
            _DNN,
            _since("ts"),
            _volume("Down", "dlVol"),
            _volume("Up", "ulVol"),
            _seconds("Lasts", "commDur"),
            _seconds("Every", "perioTime"),
            _SHARE,
        ),
    ),
    "ABNORMAL_BEHAVIOUR": Layout(
        "Abnormal behaviour",
        ("abnorBehavrs",),
        (
            LabelColumn("Exception", "excep.excepId", spell.words),
            _SLICE,
            _DNN,
            NumberColumn("Level", "excep.excepLevel", tolerance=10),
            Column("Trend", "excep.excepTrend", spell.words),
            _SHARE,
            Column("UEs", "supis", spell.few),
        ),
        all_clear="Nothing abnormal in the data collected.",
    ),
    "DISPERSION": Layout(
        "Dispersion",
        ("disperInfos", "disperCollects"),
        (
            LabelColumn(
                "Of", "disperType", lambda kind: "bytes" if kind == "DVDA" else "transactions"
            ),
            LabelColumn("Place", "ueLoc", spell.location),
            _SLICE,
            LabelColumn("Class", "disperClass", spell.words),
            _since("tsStart"),
            NumberColumn("Amount", "disperAmount"),
            Column("Rank", "usageRank"),
            _percent("Percentile", "percentileRank"),
            _percent("Share of UEs", "ueRatio"),
            _UES,
        ),
    ),
    "SM_CONGESTION": Layout(
        "Session management congestion",
        ("smccExps", "smcceUeList"),
        (
            _SLICE,
            _DNN,
            _count("High", "highLevel"),
            _count("Medium", "mediumLevel"),
            _count("Low", "lowLevel"),
            Column("Worst hit", "highLevel", spell.few),
        ),
        predicts=False,
        all_clear="No congestion control in the data collected.",
    ),
    "RED_TRANS_EXP": Layout(
        "Redundant transmission",
        ("redTransInfos", "redTransExps", "obsvRedTransExp"),
        (
            _DNN,
            _area("spatialValidCon"),
            LabelColumn("Path", "redTransStatus", lambda on: "redundant" if on else "single"),
            _since("tsStart"),
            _delay("Delay down", "avgPktDelayDl"),
            _delay("Delay up", "avgPktDelayUl"),
            _delay("End to end down", "avgE2ePktDelayDl"),
            _delay("End to end up", "avgE2ePktDelayUl"),
            _loss("Dropped down", "avgPktDropRateDl"),
            _loss("Dropped up", "avgPktDropRateUl"),
            _percent("Share of UEs", "ueRatio"),
        ),
    ),
    "WLAN_PERFORMANCE": Layout(
        "WLAN performance",
        ("wlanInfos", "wlanPerSsidInfos|wlanPerUeIdInfos", "wlanPerTsInfos"),
        (
            LabelColumn("SSID", "ssId"),
            LabelColumn("UE", "supi"),
            _since("tsStart"),
            NumberColumn("RSSI", "rssi", unit="dBm"),
            _delay("Round trip", "rtt"),
            _rate("Down", "trafficInfo.downlinkRate"),
            _rate("Up", "trafficInfo.uplinkRate"),
            NumberColumn("UEs", "numberOfUes"),
        ),
    ),
    "E2E_DATA_VOL_TRANS_TIME": Layout(
        "Data transfer time",
        ("dataVlTrnsTmInfos", "e2eDataVolTransTimes", "e2eDataVolTransTimePerUe"),
        (
            LabelColumn("UE", "supi"),
            LabelColumn("GPSI", "gpsi"),
            _APPLICATION,
            _since("tsStart"),
            _delay("Time down", "dataVolTransTime.avgTransTimeDl"),
            _volume("Down", "dataVolTransTime.downlinkVolume"),
            _delay("Time up", "dataVolTransTime.avgTransTimeUl"),
            _volume("Up", "dataVolTransTime.uplinkVolume"),
        ),
    ),
    "PDU_SESSION_TRAFFIC": Layout(
        "PDU session traffic",
        ("pduSesTrafInfos", "tdMatchTrafs|tdUnmatchTrafs"),
        (
            _SLICE,
            _DNN,
            LabelColumn("Traffic", "list", _MATCHES.get),
            LabelColumn("Descriptors", "pduSesTrafReqs", spell.descriptors),
            _volume("Down", "dlVol"),
            _volume("Up", "ulVol"),
            NumberColumn("Packets", "allNumOfPkt"),
            _UES,
        ),
        predicts=False,
    ),
    "PFD_DETERMINATION": Layout(
        "PFD determination",
        ("pfdDetermInfos", "suggPfdInfoList"),
        (
            _APPLICATION,
            LabelColumn("PFD", "pfdId"),
            Column("Flows", "ip3TupleList", spell.few),
            Column("Domains", "domainNames", spell.few),
            Column("URLs", "urls", spell.few),
            Column("Confidence", "pfdConfidence", "{}%".format),
        ),
        predicts=False,
        all_clear="No PFD to suggest from the data collected.",
    ),
    "MOVEMENT_BEHAVIOUR": Layout(
        "Movement behaviour",
        ("movBehavInfos", "movBehavs"),
        (
            LabelColumn("Point", "geoLoc", spell.point),
            _since("tsStart"),
            NumberColumn("UEs", "numOfUe"),
            _percent("Moving", "ratio"),
            NumberColumn("Speed", "avrSpeed", unit="km/h"),
            Column("Heading", "directionUeInfos", spell.directions),
        ),
    ),
    "LOC_ACCURACY": Layout(
        "Location accuracy",
        ("locAccInfos", "locAccPerMeths"),
        (
            LabelColumn("Method", "posMethod"),
            _percent("Accuracy", "locAcc"),
            _percent("Line of sight", "losNlosPct"),
            _percent("Indoors", "inOutUePct"),
        ),
    ),
    "RELATIVE_PROXIMITY": Layout(
        "Relative proximity",
        ("relProxInfos", "ueProximities"),
        (
            LabelColumn("UEs", "supis", spell.few),
            _since("tsStart"),
            NumberColumn("Distance", "ueDistance", lambda centimetres: centimetres / 100, "m"),
            NumberColumn("Speed", "avrSpeed", unit="km/h"),
            _SHARE,
            Column("Collision (UTC)", "ttcInfo.ttc", spell.moment),
        ),
    ),
}
