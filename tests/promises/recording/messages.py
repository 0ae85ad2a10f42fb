"""The made-up network of a recording: its settings, its NFs and UEs, and what they report."""

from datetime import UTC, datetime

from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.extension import VENDOR
from tests.promises.stored.peers import PORT, ROOT

_NAMES = ("anlf", "mtlf", "dccf", "mfaf", "adrf", "dccf_direct", "adrf_secured")
PORTS = {name: PORT + number for number, name in enumerate(_NAMES, 1)}
API = {name: f"http://127.0.0.1:{port}" for name, port in PORTS.items()}
OPERATIONS = {name: f"http://127.0.0.1:{port + 10}" for name, port in PORTS.items()}

HOME, PARTNER = {"mcc": "001", "mnc": "01"}, {"mcc": "262", "mnc": "01"}
ANN, BOB, EVE = (f"imsi-00101000000000{number}" for number in (1, 2, 3))
VISITOR = "imsi-262010000000001"
QUEUE = "APP.QueuedRequests"
UNUSED = f"{ROOT}/unused"


def nf(number):
    return f"00000000-0000-4000-8000-{number:012x}"


LOADED = [nf(1), nf(2), nf(3)]
AMF, SMF, UDM, UPF, NEIGHBOUR, CONSUMER, STRANGER = map(nf, range(0xA1, 0xA8))
OPEN5GS_AMF, OPEN5GS_SMF, OPEN5GS_NSSF = map(nf, range(0xB1, 0xB4))


def at(time):
    """Unix seconds of a time such as 11:30, on the day of every recording."""
    return datetime.fromisoformat(f"2026-01-15T{time}Z").timestamp()


def iso(time):
    seconds = at(time) if isinstance(time, str) else time
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def window(start, stop):
    return {"startTime": iso(start), "stopTime": iso(stop)}


def consumer(name):
    return f"/consumers/{name}"


def cell(number):
    return f"0000ce11{number:x}"


def located(time, number, supi=ANN, plmn=HOME):
    area = {"plmnId": plmn, "tac": "000001"}
    location = {"nrLocation": {"tai": area, "ncgi": {"plmnId": plmn, "nrCellId": cell(number)}}}
    report = {"type": "LOCATION_REPORT", "state": {"active": True}, "timeStamp": iso(time)}
    return report | {"supi": supi, "location": location}


def amf_sub(*types, supi=None):
    events = [{"type": name} for name in types or ["LOCATION_REPORT"]]
    own = {
        "eventList": events,
        "eventNotifyUri": UNUSED,
        "notifyCorrelationId": "-",
        "nfId": CONSUMER,
    }
    return {"amfDataSub": own | ({"supi": supi} if supi else {"anyUE": True})}


def smf_sub(*events):
    asked = [{"event": event} for event in events]
    return {
        "smfDataSub": {"eventSubs": asked, "anyUeInd": True, "notifUri": UNUSED, "notifId": "-"}
    }


def udm_sub():
    asked = {"7": {"eventType": "ROAMING_STATUS"}}
    return {"udmDataSub": {"callbackReference": UNUSED, "monitoringConfigurations": asked}}


def nrf_sub(*events, **more):
    return {"nrfDataSub": {"nfStatusNotificationUri": UNUSED, "reqNotifEvents": events} | more}


def measurements_sub(name):
    return nrf_sub("OAM_MEASUREMENTS", **{VENDOR: {"measurements": [name]}})


def measurements(series, start, name=LOAD, **more):
    """A data store record of each NF's values, five minutes apart."""
    reports = [
        Measurement(id, "AMF", start + 300 * step, 300, {name: value}).to_wire()
        for id, values in series.items()
        for step, value in enumerate(values)
    ]
    return {
        "dataSub": [nrf_sub("OAM_MEASUREMENTS")],
        "dataNotif": {"nrfEventNotifs": reports},
    } | more


def settings():
    """By service, in the order of their start. A key file is named as it is in the record."""
    peers = {name: API[name] for name in _NAMES[:5]}
    sources = [
        {"kind": kind, "api_root": ROOT, "nf_instance_id": id}
        for kind, id in (("amf", AMF), ("smf", SMF), ("udm", UDM))
    ]
    counter = {"N4.Requests": {"metric": "requests_total", "read": "increase"}}
    target = {"nf_type": "UPF", "url": f"{ROOT}/upf/metrics", "nf_instance_id": UPF}
    smf = {"nf_type": "SMF", "url": f"{ROOT}/smf/metrics", "nf_instance_id": OPEN5GS_SMF}
    agreement = {
        "nwdaf": ROOT,
        "analytics": ["UE_MOBILITY"],
        "data": {"amf": ["LOCATION_REPORT"]},
        "attributes": ["location", "ueMobs"],
        "supis": ["imsi-26201", "imsi-00101"],
    }
    own = {
        "adrf": {"peers": peers},
        "mfaf": {"peers": peers},
        "dccf": {
            "peers": peers,
            "sources": sources,
            "consent": {"required": True, "udm": ROOT},
            "polling": {"targets": [target | {"measurements": counter, "interval": 180}]},
        },
        "mtlf": {
            "peers": peers,
            "monitoring": {"check_period": "30d"},
            # There is no data for this ID, so the process waits for the one other client.
            "federation": {
                "events": ["QOS_SUSTAINABILITY"],
                "clients": [ROOT],
                "min_clients": 1,
                "max_response_time": "1d",
            },
            "vertical": {
                "server": True,
                "features": [QUEUE],
                "clients": [API["mtlf"]],
                "horizon": 300,
                "rounds": 2,
            },
        },
        "anlf": {
            "peers": peers,
            "collect": ["NF_LOAD", "UE_MOBILITY"],
            "accuracy": {"least": 1},
            "consent": {"udm": ROOT},
            "neighbours": [{"nf_instance_id": NEIGHBOUR, "api_root": ROOT}],
            "transfer": {"register_in_udm": True},
            "mdaf": {"function": f"{ROOT}/mdaf", "slices": {"NetworkSlice=video": "1-00007b"}},
            "roaming": {"plmn": "001-01", "partners": {"262-01": agreement}},
        },
        "dccf_direct": {
            "delivery": "direct",
            "nrf": ROOT,
            "core": "open5gs",
            "sources": [{"kind": "udm", "api_root": ROOT, "nf_instance_id": UDM}],
            "polling": {"metrics_port": PORT, "targets": [smf]},
        },
        "adrf_secured": {
            "nrf": ROOT,
            "collect_defaults": False,
            "oauth2": {"enabled": True, "nrf_key": "nrf-public-key.pem"},
        },
    }
    ports = {name: {"port": port, "operations_port": port + 10} for name, port in PORTS.items()}
    return {name: ports[name] | values for name, values in own.items()}


def consents(*refusing):
    return {
        f"/nudm-sdm/v2/{supi}/uc-data": {
            "userConsentPerPurposeList": {
                "ANALYTICS": "CONSENT_NOT_GIVEN" if supi in refusing else "CONSENT_GIVEN"
            }
        }
        for supi in (ANN, BOB, EVE, VISITOR)
    }


def open5gs(cells, nfs):
    """The pages of an Open5GS whose UEs are each in a cell since a time, with one session."""
    instances, slice = "/nnrf-nfm/v1/nf-instances", {"sst": 1, "sd": "ffffff"}
    ues, sessions = [], []
    for supi, (number, since) in cells.items():
        location = {
            "timestamp": int(at(since) * 1e6),
            "nr_tai": {"plmn": "00101", "tac_hex": "000001", "tac": 1},
            "nr_cgi": {"plmn": "00101", "nci": int(cell(number), 16), "gnb_id": 1, "cell_id": 0},
        }
        states = {"cm_state": "connected", "mm_state": "registered", "allowed_slices": [slice]}
        ues.append(
            {"supi": supi, "msisdn": [f"1555010000{supi[-1]}"], "location": location} | states
        )
        session = {"psi": 1, "dnn": "internet", "ipv4": f"10.45.0.{supi[-1]}", "snssai": slice}
        session |= {"qos_flows": [{"qfi": 1, "5qi": 9}], "pdu_state": "active"}
        sessions.append({"supi": supi, "pdu": [session], "ue_activity": "active"})
    lists = {"/ue-info": ues, "/smf/pdu-info": sessions, "/gnb-info": []}
    pages = {
        path: {"items": items, "pager": {"count": len(items)}} for path, items in lists.items()
    }
    for nf_type in ("", "AMF", "SMF", "UDM", "PCF"):
        links = [{"href": f"{ROOT}{instances}/{id}"} for id in nfs if nf_type in ("", nfs[id])]
        pages[f"{instances}?nf-type={nf_type}" if nf_type else instances] = {
            "_links": {"item": links}
        }
    for id, nf_type in nfs.items():
        profile = {"nfInstanceId": id, "nfType": nf_type, "nfStatus": "REGISTERED"}
        pages[f"{instances}/{id}"] = profile | {"ipv4Addresses": ["127.0.0.1"]}
    return pages
