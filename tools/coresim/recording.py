"""A stretch of the core's past with every input of every analytic, as records for an ADRF."""

from collections.abc import Iterator
from itertools import islice

from coresim import history
from coresim.nfs.catalogue import OFFERS
from coresim.world.life import World
from coresim.world.map import TAIS
from coresim.world.network import SLICES
from coresim.world.ues import VANS
from sbi_common.events.event import Event, pack_data
from sbi_common.events.kinds import OAM_EVENT
from sbi_common.protocol.codec import Json

_BATCH = 1000
# A subscription must have these, though nobody is called.
_NOBODY, _NF = "http://callback.invalid", "00000000-0000-4000-8000-000000000000"
_PEER = {"eventNotifyUri": _NOBODY, "notifyCorrelationId": "-", "nfId": _NF}
_NOTIFIED = {"notifUri": _NOBODY, "notifId": "-"}
# Reports about sessions carry their own times, so they are the same in a batch, and far cheaper.
_BATCHED = 60
_PERIODIC = {"upfDataSub", "nsacfDataSub", "gmlcDataSub"}


def records(world: World, start: int, end: int, now: float) -> Iterator[Json]:
    """NadrfDataStoreRecords, between two whole minutes.

    Changes go on to `now`, so that none is lost before live collection has begun: heard both
    ways, a change is one event. Periodic reports would be two.
    """
    measured = {"nrfDataSub": {"nfStatusNotificationUri": _NOBODY, "reqNotifEvents": [OAM_EVENT]}}
    radio = (sample.to_event(end) for sample in history.radio_measurements(world, start, end))
    yield from _records(measured, radio)
    for data_sub in _subscriptions():
        until = end if _PERIODIC & data_sub.keys() else now
        yield from _records(data_sub, history.events(world, data_sub, start, until))


def _records(data_sub: Json, events: Iterator[Event]) -> Iterator[Json]:
    while batch := list(islice(events, _BATCH)):
        yield {"dataSub": [data_sub], "dataNotif": pack_data(batch, metadata=True)}


def _subscriptions() -> Iterator[Json]:
    # Connectivity and transactions stand for a subscription to each UE.
    changes: list[Json] = [
        {
            "type": "LOCATION_REPORT",
            "immediateFlag": True,
            "locationFilterList": ["CELL_ID", "TAI"],
        },
        {"type": "REGISTRATION_STATE_REPORT", "immediateFlag": True},
        {"type": "CONNECTIVITY_STATE_REPORT"},
    ]
    amf = _PEER | {"anyUE": True}
    yield {"amfDataSub": amf | {"eventList": changes, "options": {"trigger": "CONTINUOUS"}}}
    transactions = {"type": "UE_MM_TRANSACTION_REPORT"}
    counts = [
        {"type": "COMMUNICATION_FAILURE_REPORT"},
        transactions | {"dispersionArea": {"taiList": TAIS}},
        transactions | {"snssaiFilter": [slice.to_wire() for slice in SLICES]},
    ]
    periodic = {"trigger": "PERIODIC", "repPeriod": _BATCHED}
    yield {"amfDataSub": amf | {"eventList": counts, "options": periodic}}

    batched = {"notifMethod": "PERIODIC", "repPeriod": _BATCHED}
    left_out = ("QFI_ALLOC", "QOS_MON", "UPF_EVENT")
    events = [{"event": event} for event in OFFERS["SMF"].events if event not in left_out]
    yield {"smfDataSub": _NOTIFIED | batched | {"eventSubs": events, "anyUeInd": True}}

    # A flow's volumes and names are asked for apart, but say the same in one report.
    usage = {"type": "USER_DATA_USAGE_MEASURES", "granularityOfMeasurement": "PER_FLOW"}
    usage_types = {"measurementTypes": ["VOLUME_MEASUREMENT", "APPLICATION_RELATED_INFO"]}
    flows = {"eventList": [usage | usage_types, {"type": "QOS_MONITORING"}], "anyUe": True}
    yield {"upfDataSub": _PEER | flows | {"eventReportingMode": periodic}}

    types = ("SVC_EXPERIENCE", "PERF_DATA", "DATA_VOLUME_TRANSFER_TIME")
    for kind, anyone in (("af", {"anyUeInd": True}), ("nef", {"tgtUe": {"anyUeId": True}})):
        subscribed = [{"event": event, "eventFilter": anyone} for event in types]
        yield {f"{kind}DataSub": _NOTIFIED | {"eventsSubs": subscribed, "eventsRepInfo": batched}}

    timing = {"eventTrigger": "PERIODIC", "notificationPeriod": _BATCHED}
    for type in OFFERS["NSACF"].events:
        event = timing | {"eventType": type, "eventFilter": [slice.to_wire() for slice in SLICES]}
        yield {"nsacfDataSub": _PEER | {"event": event}}

    fixes = {"reportingAmount": 8_639_999 // _BATCHED, "reportingInterval": _BATCHED}
    located = {"intGroupId": VANS.internal_id, "externalClientType": "PLMN_OPERATOR_SERVICES"}
    located |= {"ldrType": "PERIODIC", "velocityRequested": "VELOCITY_IS_REQUESTED"}
    yield {"gmlcDataSub": located | {"periodicEventInfo": fixes, "locationQoS": {"hAccuracy": 50}}}
