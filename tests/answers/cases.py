"""What is asked of each Analytics ID. `requests.py` says in which forms each case is sent.

A case is an EventFilter or EventSubscription, which may have `tgtUe` and `extraReportReq`.
"""

from tests.answers.town import (
    BROADBAND,
    COMMUTERS,
    ENTERPRISE,
    METERS,
    RESIDENTS,
    VANS,
    cells,
    circle,
    point,
    tas,
    ues,
)

TOWN = {"networkArea": tas(1, 2, 3, 4, 5, 6)}
WEST = {"networkArea": tas(1, 2, 4)}
CENTRE = {"fineGranAreas": circle(47.018, 8.04, 1700)}
ANY_SLICE = {"anySlice": True}
OF_BROADBAND, OF_ENTERPRISE = {"snssais": [BROADBAND]}, {"snssais": [ENTERPRISE]}
BOTH_DNNS = {"dnns": ["internet", "enterprise"]}
SLOTS = {"temporalGranSize": 1200}
UP, DOWN = "ASCENDING", "DESCENDING"


def of(*numbers):
    return {"tgtUe": ues(*numbers)}


def subsets(*names):
    return {"listOfAnaSubsets": list(names)}


def requiring(**requirements):
    return {"extraReportReq": requirements}


def _performance(*types):
    return {"nwPerfTypes": list(types)}


def _dispersion(type="DVDA", **more):
    return {"disperReqs": [{"disperType": type, **more}]}


def _transfers(**more):
    volume = {"uplinkVolume": 10**5, "downlinkVolume": 10**6}
    return {"dataVlTrnsTmRqs": [{"repeatDataTrans": 1, "dataVolume": volume, **more}]}


def _descriptor(**descriptor):
    return {"pduSesTrafReqs": [descriptor]}


_RADIO = _performance(
    "NUM_OF_UE", "GNB_RSC_USAGE_OVERALL_TRAFFIC", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"
)
_GNB = _performance("GNB_ACTIVE_RATIO", "GNB_COMPUTING_USAGE", "GNB_MEMORY_USAGE", "GNB_DISK_USAGE")
_PEAK = {
    "nwPerfType": "GNB_RSC_USAGE_GBR_TRAFFIC",
    "rscUsgReq": {"tfcDirc": "UL", "valExp": "PEAK"},
}
_NON_GBR = {"qosRequ": {"5qi": 9}}
_GBR = {"qosRequ": {"5qi": 1, "gfbrUl": "64 Kbps", "gfbrDl": "64 Kbps"}}
_MOBILITY, _COMMUN = {"exptAnaType": "MOBILITY"}, {"exptAnaType": "COMMUN"}
_NIGHT = {"timeOfDayStart": "01:00:00", "timeOfDayEnd": "02:00:00"}
_RANKS = [{"highBase": 70, "lowBase": 30}]
_APPS = {"appIds": ["video", "web", "call", "telemetry"]}
_SPEED = {"movBehavReqs": [{"reportThresholds": {"speed": 10}}]}
_CRITERIA = ["VELOCITY", "AVG_SPD", "ORIENTATION", "TRAJECTORY"]
_TELEMETRY = _descriptor(appId="telemetry")

# The first case of an ID is its main one.
CASES = {
    "NF_LOAD": {
        "any NF": {},
        "types": {"nfTypes": ["AMF", "UPF"]} | subsets("NF_LOAD", "NF_PEAK_LOAD"),
        "set": {"nfSetIds": ["set1.smfset.5gc.mnc070.mcc999"]} | subsets("NF_RESOURCE_USAGE"),
        "slice": OF_ENTERPRISE | {"nfTypes": ["SMF"]},
        "one UE": of(43),
        "area": WEST | {"nfTypes": ["AMF"]} | subsets("NF_STATUS", "NF_LOAD_AVG_IN_AOI"),
    },
    "SLICE_LOAD_LEVEL": {"any slice": ANY_SLICE, "slice": OF_ENTERPRISE},
    "NSI_LOAD_LEVEL": {
        "any slice": ANY_SLICE,
        "slice": {"nsiIdInfos": [{"snssai": ENTERPRISE}]} | subsets("NUM_OF_UE_REG", "RES_USAGE"),
        "area": ANY_SLICE | WEST,
        "types": ANY_SLICE | {"nfTypes": ["SMF"]},
    },
    "NETWORK_PERFORMANCE": {
        "area": WEST | _RADIO,
        "gNBs": {"networkArea": tas(2)} | _GNB,
        "cells": {"networkArea": cells(2, 1, 3)} | _RADIO,
        "one UE": of(43) | _RADIO,
        "group": {"tgtUe": COMMUTERS} | _performance("NUM_OF_UE", "HO_SUCC_RATIO"),
        "slots": {"networkArea": tas(2)} | SLOTS | _performance("NUM_OF_UE", "SESS_SUCC_RATIO"),
        "ordered by TA": WEST | _performance("NUM_OF_UE") | {"spatialGranSizeTa": 1}
        | {"nwPerfReqs": [{"orderCriterion": "NUMBER_OF_UES", "orderDirection": DOWN}]},
        "by cells": {"networkArea": tas(2), "spatialGranSizeCell": 2} | _performance("NUM_OF_UE"),
        "peak": WEST | _performance(_PEAK["nwPerfType"]) | {"addNwPerfReqs": [_PEAK]},
    },
    "USER_DATA_CONGESTION": {
        "area": WEST,
        "one UE": of(53),
        "several UEs": of(1, 53),
        "slice": WEST | OF_BROADBAND,
        "applications": TOWN | subsets("LIST_OF_TOP_APP_UL", "LIST_OF_TOP_APP_DL")
        | {"maxTopAppUlNbr": 2, "maxTopAppDlNbr": 3},
        "ordered slots": {"networkArea": tas(2)} | SLOTS
        | {"userDataConReqs": [{"orderCriterion": "NETWORK_STATUS_INDICATION"}]},
    },
    "QOS_SUSTAINABILITY": {
        "non-GBR": {"networkArea": tas(2, 5)} | _NON_GBR,
        "GBR": WEST | _GBR,
        "resource type": {"networkArea": tas(5), "qosRequ": {"resType": "NON_GBR"}},
        "by TA": WEST | _NON_GBR | {"spatialGranSizeTa": 1} | SLOTS,
        "shape": CENTRE | _NON_GBR | {"spatialGranSizeCell": 3},
    },
    "SERVICE_EXPERIENCE": {
        "applications": _APPS,
        "any slice": ANY_SLICE,
        "one UE": of(43) | ANY_SLICE | subsets("UE_LOCATION") | {"locGranularity": "CELL_LEVEL"},
        "several UEs": of(1, 2, 3, 31) | _APPS | requiring(maxSupiNbr=2),
        "group": {"tgtUe": VANS} | OF_ENTERPRISE | {"dnns": ["enterprise"]},
        "area and DNAI": _APPS | WEST | {"dnais": ["central"]},
        "server": _APPS | {"appServerAddrs": [{"fqdn": "web.coresim.example"}]},
        "radio": {"appIds": ["web"], "ratFreqs": [{"allFreq": True, "ratType": "NR"}]},
        "sessions": {"appIds": ["web"], "pduSesInfos": [{"pduSessType": "IPV4"}]},
    },
    "DN_PERFORMANCE": {
        "any UE": {},
        "one UE": of(43),
        "several UEs": of(1, 2, 3, 31) | subsets("AVG_PACKET_DELAY", "NUM_OF_UE"),
        "slice": OF_ENTERPRISE | {"dnns": ["enterprise"], "dnais": ["central"]},
        "slots": {"appIds": ["telemetry"]} | SLOTS | subsets("MAX_TRAFFIC_RATE"),
        "by TA": {"appIds": ["telemetry"], "spatialGranSizeTa": 1} | WEST,
        "ordered": {"dnPerfReqs": [{"dnPerfOrderCriter": "AVERAGE_PACKET_DELAY", "order": DOWN}]}
        | subsets("AVG_PACKET_DELAY"),
    },
    "UE_MOBILITY": {
        "group": {"tgtUe": VANS},
        "any UE": WEST,
        "one UE": of(43),
        "several UEs": of(1, 2, 3) | SLOTS | {"locGranularity": "TA_LEVEL"},
        "stays": of(44) | {"ueMobilityReqs": [{"ueLocOrderInd": True}]},
        "ordered": of(2) | SLOTS
        | {"ueMobilityReqs": [{"orderCriterion": "TIME_SLOT", "orderDirection": DOWN}]},
        "distribution": of(1, 43, 44) | {"locGranularity": "TA_LEVEL"}
        | subsets("UE_GEOG_DIST", "UE_DIRECTION"),
        "distances": of(1, 43, 44) | {"ueMobilityReqs": [{"distThresholds": [500, 3000]}]},
        "coordinates": of(53) | {"locGranularity": "LON_AND_LAT_LEVEL"},
        "shape": CENTRE | requiring(sampRatio=50),
        "visited": {"visitedAreas": [tas(2)], "locGranularity": "TA_LEVEL"},
        "LADN": {"tgtUe": VANS, "ladnDnns": ["campus"]},
    },
    "UE_COMMUNICATION": {
        "group": {"tgtUe": METERS},
        "any UE": {},
        "one UE": of(55) | subsets("APP_LIST_FOR_UE_COMM", "N4_SESS_INACT_TIMER_FOR_UE_COMM"),
        "by an SMF": of(55) | subsets("N4_SESS_INACT_TIMER_FOR_UE_COMM"),
        "GPSI": {"tgtUe": {"gpsis": ["msisdn-99900000056"]}},
        "several UEs": of(1, 2, 3, 31) | OF_BROADBAND | {"appIds": ["web"], "dnns": ["internet"]},
        "by TA": WEST | OF_ENTERPRISE | {"spatialGranSizeTa": 1},
        "ordered": of(43)
        | {"ueCommReqs": [{"orderCriterion": "DURATION", "orderDirection": DOWN}]},
    },
    "ABNORMAL_BEHAVIOUR": {
        "mobility": _MOBILITY,
        "communication": _COMMUN,
        "one UE": of(53) | {"exptAnaType": "MOBILITY_AND_COMMUN"},
        "group": {"tgtUe": METERS, "excepIds": ["SUSPICION_OF_DDOS_ATTACK"]} | OF_ENTERPRISE,
        "area": _MOBILITY | TOWN | {"dnns": ["enterprise"]},
        "application": _COMMUN | {"appIds": ["telemetry"]},
        "expected to stay": of(43, 44, 55) | _MOBILITY
        | {"exptUeBehav": {"expectedUmts": [{"nwAreaInfo": tas(1)}]}},
        "stationary": of(43, 53) | _MOBILITY
        | {"exptUeBehav": {"stationaryIndication": "STATIONARY"}},
        "expected to be brief": of(43, 55, 56) | _COMMUN
        | {"exptUeBehav": {"communicationDurationTime": 5, "periodicTime": 3600}},
        "expected at night": of(43, 55) | {"excepIds": ["UNEXPECTED_WAKEUP"]}
        | {"exptUeBehav": {"scheduledCommunicationTime": _NIGHT}},
        "all is well": of(56) | {"excepIds": ["PING_PONG_ACROSS_CELLS"]},
    },
    "DISPERSION": {
        "area": WEST | {"locGranularity": "TA_LEVEL"},
        "one UE": of(43),
        "several UEs": of(1, 2, 43) | _dispersion("DVDA_AND_TDA") | {"locGranularity": "TA_LEVEL"},
        "slices": {"snssais": [BROADBAND, ENTERPRISE]} | _dispersion("DVDA_AND_TDA"),
        "slots": {"tgtUe": VANS} | OF_ENTERPRISE | SLOTS | {"appIds": ["telemetry"]},
        "ordered": TOWN | {"spatialGranSizeTa": 2} | subsets("DISPER_AMOUNT", "RANKING")
        | _dispersion(dispOrderCriter="DISPERSION", order=UP, rankCriters=_RANKS),
        "classes": of(44) | subsets("DISPER_CLASS") | {"temporalGranSize": 300},
        "campers": TOWN | {"locGranularity": "TA_LEVEL"} | _dispersion(
            classCriters=[{"disperClass": "CAMPER", "classThreshold": 40, "thresMatch": UP}]
        ),
    },
    "SM_CONGESTION": {
        "several UEs": of(1, 2, 53, 54, 55) | BOTH_DNNS,
        "one UE": of(53) | OF_ENTERPRISE,
        "subset": of(53, 54, 55) | OF_ENTERPRISE | subsets("LIST_OF_LOW_EXP_UE"),
        "all is well": of(2) | BOTH_DNNS,
    },
    "RED_TRANS_EXP": {
        "any UE": {},
        "one UE": of(43),
        "several UEs": of(43, 44, 45) | subsets("AVG_E2E_DL_PKT_DELAY", "AVG_UL_PKT_DROP_RATE"),
        "by TA": WEST | OF_ENTERPRISE | {"spatialGranSizeTa": 1},
        "ordered slots": {"dnns": ["enterprise"]} | SLOTS | subsets("AVG_E2E_UL_PKT_DELAY")
        | {"redTransReqs": [{"redTOrderCriter": "RED_TRANS_EXP", "order": DOWN}]},
    },
    "WLAN_PERFORMANCE": {
        "area": TOWN,
        "one UE": of(31),
        "group": {"tgtUe": RESIDENTS} | subsets("TRAFFIC_INFO", "NUMBER_OF_UES"),
        "access point": {"wlanReqs": [{"bssIds": ["00-00-5e-00-53-31"]}]},
        "ordered slots": SLOTS | subsets("RSSI", "RTT")
        | {"wlanReqs": [{"ssIds": ["coresim-town"], "wlanOrderCriter": "RSSI", "order": DOWN}]},
    },
    "E2E_DATA_VOL_TRANS_TIME": {
        "several UEs": of(43, 55, 56) | _transfers(),
        "one UE": of(55) | {"appIds": ["telemetry"], "dnns": ["enterprise"]},
        "classes": {"tgtUe": VANS} | _transfers(highTransTmThr=400_000, lowTransTmThr=100_000)
        | subsets("E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST", "UE_GEOG_DIST"),
        "ordered": of(1, 2, 3, 31) | _NON_GBR
        | _transfers(criterion="E2E_DATA_VOL_TRANS_TIME", order=DOWN, maxNumberUes=2),
        "area": {"tgtUe": VANS} | WEST | OF_ENTERPRISE | _transfers(),
    },
    "PDU_SESSION_TRAFFIC": {
        "any UE": BOTH_DNNS | _TELEMETRY,
        "one UE": of(53) | OF_ENTERPRISE
        | _descriptor(flowDescs=["permit out 6 from 198.51.100.0/24 8883 to any"]),
        "several UEs": of(1, 2, 3, 31) | BOTH_DNNS
        | _descriptor(domainDescs=["web.coresim.example"]),
        "area": WEST | BOTH_DNNS | _TELEMETRY | subsets("TRAFFIC_UNMATCH_TD"),
        "domain pattern": BOTH_DNNS | _descriptor(domainDescs=[r"^v.*\.example$"]),
    },
    "PFD_DETERMINATION": {
        "applications": _APPS,
        "slice": _APPS | OF_ENTERPRISE | {"dnns": ["enterprise"]},
        "unknown": {"appIds": ["chess"]},
    },
    "MOVEMENT_BEHAVIOUR": {
        "area": TOWN,
        "shape": CENTRE,
        "slots": WEST | SLOTS | subsets("NUM_OF_UE", "AVR_SPEED", "MOV_UE_RATIO"),
        "speed": TOWN | _SPEED | subsets("SPEED_THRESHOLD"),
        "coordinates": WEST | {"locGranularity": "LON_AND_LAT_LEVEL"},
    },
    "LOC_ACCURACY": {
        "area": TOWN,
        "method": WEST | {"locAccReqs": [{"posMethod": "DL_TDOA"}]} | subsets("IN_OUT_PERCENT"),
        "point": {"location": {"point": point(47.026544, 8.059835)}},
    },
    "RELATIVE_PROXIMITY": {
        "group": {"tgtUe": VANS},
        "several UEs": of(6, 7, 43, 44, 45),
        "two UEs": of(43, 44) | SLOTS | {"relProxReqs": [{"proximityCrits": _CRITERIA}]},
        "collision": of(6, 7),
        "nearest": {"tgtUe": VANS, "relProxReqs": [{"numOfUe": 2, "direction": ["NORTH", "EAST"]}]},
        "area": of(43, 44, 45) | TOWN | OF_ENTERPRISE | subsets("TIME_TO_COLLISION"),
    },
}  # fmt: skip

# Only a subscription can have these.
THRESHOLDS = {
    "NF_LOAD": {"load": {"nfLoadLvlThds": [{"nfLoadLevel": 30}], "matchingDir": UP}},
    "SLICE_LOAD_LEVEL": {"load": ANY_SLICE | {"loadLevelThreshold": 50}},
    "NSI_LOAD_LEVEL": {"load": ANY_SLICE | {"nsiLevelThrds": [40]}},
    "NETWORK_PERFORMANCE": {
        "UEs": WEST | {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 5}]}
    },
    "USER_DATA_CONGESTION": {"level": WEST | {"congThresholds": [{"congLevel": 2}]}},
    "QOS_SUSTAINABILITY": {
        "throughput": {"networkArea": tas(2), "ranUeThrouThds": ["10 Mbps", "500 Mbps"]} | _NON_GBR,
        "ratio": WEST | _GBR | {"qosFlowRetThds": [{"relFlowRatio": 1}]},
        "releases": WEST | _GBR | {"qosFlowRetThds": [{"relFlowNum": 1, "relTimeUnit": "HOUR"}]},
    },
    "SERVICE_EXPERIENCE": {
        "level": _APPS | {"ratFreqs": [{"allRat": True, "svcExpThreshold": {"svcExpLevel": 4}}]}
    },
    "DN_PERFORMANCE": {"delay": {"dnPerfReqs": [{"reportThresholds": [{"avgPacketDelay": 20}]}]}},
    "ABNORMAL_BEHAVIOUR": {
        "level": {"excepRequs": [{"excepId": "PING_PONG_ACROSS_CELLS", "excepLevel": 10}]}
    },
    "E2E_DATA_VOL_TRANS_TIME": {"time": of(43, 55) | _transfers(highTransTmThr=1000)},
    "MOVEMENT_BEHAVIOUR": {"speed": TOWN | _SPEED},
    "LOC_ACCURACY": {"accuracy": TOWN | {"locAccReqs": [{"accThres": 50, "accThresMatchDir": UP}]}},
}

REFUSED = {
    "NF_LOAD": {"filter": {"dnns": ["internet"]}, "sample": requiring(sampRatio=50)},
    "SLICE_LOAD_LEVEL": {"no slice": {}},
    "NSI_LOAD_LEVEL": {"no slice": {}},
    "NETWORK_PERFORMANCE": {"no type": WEST, "type": WEST | _performance("WEATHER")},
    "USER_DATA_CONGESTION": {"limit": WEST | {"maxTopAppUlNbr": 0}},
    "QOS_SUSTAINABILITY": {"no QoS": WEST},
    "SERVICE_EXPERIENCE": {"no application": {}},
    "DN_PERFORMANCE": {"order": {"dnPerfReqs": [{"dnPerfOrderCriter": "COLOUR"}]}},
    "UE_MOBILITY": {"slots": of(43) | {"temporalGranSize": 1}, "subset": subsets("RSSI")},
    "UE_COMMUNICATION": {"order": {"ueCommReqs": [{"orderCriterion": "COLOUR"}]}},
    "ABNORMAL_BEHAVIOUR": {"both types": {"exptAnaType": "MOBILITY_AND_COMMUN"}},
    "DISPERSION": {"type": WEST | _dispersion("WEATHER")},
    "SM_CONGESTION": {"any UE": BOTH_DNNS},
    "RED_TRANS_EXP": {"order": {"redTransReqs": [{"redTOrderCriter": "COLOUR"}]}},
    "WLAN_PERFORMANCE": {"order": {"wlanReqs": [{"wlanOrderCriter": "COLOUR"}]}},
    "E2E_DATA_VOL_TRANS_TIME": {"limit": of(43) | _transfers(highTransTmThr=1, lowTransTmThr=2)},
    "PDU_SESSION_TRAFFIC": {"flow": BOTH_DNNS | _descriptor(flowDescs=["deny all"])},
    "PFD_DETERMINATION": {"no application": {}},
    "MOVEMENT_BEHAVIOUR": {"no speed": TOWN | subsets("SPEED_THRESHOLD")},
    "LOC_ACCURACY": {"two places": TOWN | {"location": {"point": point(47, 8)}}},
    "RELATIVE_PROXIMITY": {"any UE": {}},
}
