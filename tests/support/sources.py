"""A subscription and a report of each source kind, as small as their APIs allow."""

from sbi_common.events.kinds import KINDS

NF = "11111111-1111-4111-8111-111111111111"
UE = "imsi-999700000000001"
TIME = "2026-01-31T12:00:00Z"
NOWHERE = "http://placeholder.invalid/never-called"

SUBSCRIPTIONS = {
    "amf": {
        "eventList": [{"type": "LOCATION_REPORT"}],
        "eventNotifyUri": NOWHERE,
        "notifyCorrelationId": "x",
        "nfId": NF,
        "anyUE": True,
    },
    "smf": {
        "eventSubs": [{"event": "PDU_SES_EST"}],
        "notifUri": NOWHERE,
        "notifId": "x",
        "anyUeInd": True,
    },
    "upf": {
        "eventList": [
            {"type": "USER_DATA_USAGE_MEASURES", "measurementTypes": ["VOLUME_MEASUREMENT"]}
        ],
        "eventNotifyUri": NOWHERE,
        "notifyCorrelationId": "x",
        "eventReportingMode": {"trigger": "PERIODIC", "repPeriod": 10},
        "nfId": NF,
        "anyUe": True,
    },
    "udm": {
        "callbackReference": NOWHERE,
        "monitoringConfigurations": {"7": {"eventType": "ROAMING_STATUS"}},
    },
    "nef": {"eventsSubs": [{"event": "UE_COMM"}], "notifUri": NOWHERE, "notifId": "x"},
    "af": {
        "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
        "eventsRepInfo": {},
        "notifUri": NOWHERE,
        "notifId": "x",
    },
    "nrf": {"nfStatusNotificationUri": NOWHERE},
    "nsacf": {
        "event": {"eventType": "NUM_OF_REGD_UES", "eventFilter": [{"sst": 1}]},
        "eventNotifyUri": NOWHERE,
        "nfId": NF,
    },
    "gmlc": {"externalClientType": "PLMN_OPERATOR_SERVICES", "supi": UE, "ldrType": "MOTION"},
    "nwdaf": {"eventSubscriptions": [{"event": "NF_LOAD", "tgtUe": {"anyUe": True}}]},
}
REPORTS = {
    "amf": {"type": "LOCATION_REPORT", "state": {"active": True}, "timeStamp": TIME, "supi": UE},
    "smf": {"event": "PDU_SES_EST", "timeStamp": TIME, "supi": UE},
    "upf": {"eventType": "USER_DATA_USAGE_MEASURES", "timeStamp": TIME, "ueIpv4Addr": "10.0.0.1"},
    "udm": {
        "referenceId": 7,
        "eventType": "ROAMING_STATUS",
        "timeStamp": TIME,
        "gpsi": "msisdn-12345",
    },
    "nef": {"event": "UE_COMM", "timeStamp": TIME},
    "af": {"event": "UE_COMM", "timeStamp": TIME},
    "nrf": {"event": "NF_DEREGISTERED", "nfInstanceUri": f"http://nrf.invalid/nf-instances/{NF}"},
    "nsacf": {
        "eventType": "NUM_OF_REGD_UES",
        "eventState": {"active": True},
        "timeStamp": TIME,
        "eventFilter": {"sst": 1},
    },
    "gmlc": {"eventNotifyDataType": "MOTION", "supi": UE, "timestampOfLocationEstimate": TIME},
    "nwdaf": {"event": "NF_LOAD", "timeStampGen": TIME},
}


def data_sub(kind, **changes):
    """A DataSubscription. A change to None leaves the attribute out."""
    merged = SUBSCRIPTIONS[kind] | changes
    return {KINDS[kind].data_sub: {name: v for name, v in merged.items() if v is not None}}


def amf_sub(*types, supi=None, **changes):
    events = [{"type": name} for name in types]
    return data_sub("amf", eventList=events, supi=supi, anyUE=None if supi else True, **changes)
