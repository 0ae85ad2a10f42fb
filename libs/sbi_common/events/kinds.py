"""How the source APIs differ, as one table, so that nothing else needs a branch per API."""

from dataclasses import dataclass
from typing import Any

from sbi_common.wire import (
    naf_eventexposure,
    namf_eventexposure,
    ngmlc_location,
    nnef_eventexposure,
    nnrf_nfmanagement,
    nnsacf_sliceeventexposure,
    nnwdaf_eventssubscription,
    nsmf_eventexposure,
    nudm_ee,
    nupf_eventexposure,
)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Kind:
    name: str
    nf_type: str
    service: str
    # Where subscriptions are created, below the API root.
    path: str

    # Its attributes in DataSubscription, DataNotification and DccfEvent.
    data_sub: str
    data_notifs: str
    dccf_event: str

    # A subscription: its wire type, the attribute that wraps it in a request if one does, and
    # its attributes for the callback and the correlation ID.
    subscription: Any
    wrapper: str | None = None
    callback: str
    correlation: str | None

    # A notification: its wire type, whether a callback's body is an array of them, and its
    # attribute for the correlation ID.
    notification: Any
    in_array: bool = False
    echo: str | None
    # The attribute that holds its reports, or its one report. None: it is the report itself.
    reports: str | None
    # The attribute that holds immediate reports in the answer to a subscription.
    immediate: str | None

    # A report: its attributes for the event type and the time, and those that tell of the
    # subscription it came under rather than of what happened.
    report_type: str
    report_time: str | None = "timeStamp"
    incidental: tuple[str, ...] = ()

    @property
    def callback_body(self) -> Any:
        """The wire type of what a source posts."""
        return list[self.notification] if self.in_array else self.notification  # type: ignore[name-defined]


AMF = Kind(
    name="amf",
    nf_type="AMF",
    service="namf-evts",
    path="/namf-evts/v1/subscriptions",
    data_sub="amfDataSub",
    data_notifs="amfEventNotifs",
    dccf_event="amfEvent",
    subscription=namf_eventexposure.AmfEventSubscription,
    wrapper="subscription",
    callback="eventNotifyUri",
    correlation="notifyCorrelationId",
    notification=namf_eventexposure.AmfEventNotification,
    echo="notifyCorrelationId",
    reports="reportList",
    immediate="reportList",
    report_type="type",
    incidental=("state", "subscriptionId", "refId", "anyUe"),
)
SMF = Kind(
    name="smf",
    nf_type="SMF",
    service="nsmf-event-exposure",
    path="/nsmf-event-exposure/v1/subscriptions",
    data_sub="smfDataSub",
    data_notifs="smfEventNotifs",
    dccf_event="smfEvent",
    subscription=nsmf_eventexposure.NsmfEventExposure,
    callback="notifUri",
    correlation="notifId",
    notification=nsmf_eventexposure.NsmfEventExposureNotification,
    echo="notifId",
    reports="eventNotifs",
    immediate="eventNotifs",
    report_type="event",
    incidental=("supportedFeatures",),
)
UPF = Kind(
    name="upf",
    nf_type="UPF",
    service="nupf-ee",
    path="/nupf-ee/v1/ee-subscriptions",
    data_sub="upfDataSub",
    data_notifs="upfEventNotifs",
    dccf_event="upfEvent",
    subscription=nupf_eventexposure.UpfEventSubscription,
    wrapper="subscription",
    callback="eventNotifyUri",
    correlation="notifyCorrelationId",
    notification=nupf_eventexposure.NotificationData,
    echo="correlationId",
    reports="notificationItems",
    immediate="reportList",
    report_type="eventType",
)
UDM = Kind(
    name="udm",
    nf_type="UDM",
    service="nudm-ee",
    path="/nudm-ee/v1/{ueIdentity}/ee-subscriptions",
    data_sub="udmDataSub",
    data_notifs="udmEventNotifs",
    dccf_event="udmEvent",
    subscription=nudm_ee.EeSubscription,
    callback="callbackReference",
    correlation="notifyCorrelationId",
    notification=nudm_ee.MonitoringReport,
    in_array=True,
    echo=None,
    reports=None,
    immediate="eventReports",
    report_type="eventType",
    incidental=("referenceId",),
)
NEF = Kind(
    name="nef",
    nf_type="NEF",
    service="nnef-eventexposure",
    path="/nnef-eventexposure/v1/subscriptions",
    data_sub="nefDataSub",
    data_notifs="nefEventNotifs",
    dccf_event="nefEvent",
    subscription=nnef_eventexposure.NefEventExposureSubsc,
    callback="notifUri",
    correlation="notifId",
    notification=nnef_eventexposure.NefEventExposureNotif,
    echo="notifId",
    reports="eventNotifs",
    immediate="eventNotifs",
    report_type="event",
)
AF = Kind(
    name="af",
    nf_type="AF",
    service="naf-eventexposure",
    path="/naf-eventexposure/v1/subscriptions",
    data_sub="afDataSub",
    data_notifs="afEventNotifs",
    dccf_event="afEvent",
    subscription=naf_eventexposure.AfEventExposureSubsc,
    callback="notifUri",
    correlation="notifId",
    notification=naf_eventexposure.AfEventExposureNotif,
    echo="notifId",
    reports="eventNotifs",
    immediate="eventNotifs",
    report_type="event",
)
NRF = Kind(
    name="nrf",
    nf_type="NRF",
    service="nnrf-nfm",
    path="/nnrf-nfm/v1/subscriptions",
    data_sub="nrfDataSub",
    data_notifs="nrfEventNotifs",
    dccf_event="nrfEvent",
    subscription=nnrf_nfmanagement.SubscriptionData,
    callback="nfStatusNotificationUri",
    correlation=None,
    notification=nnrf_nfmanagement.NotificationData,
    echo=None,
    reports=None,
    immediate=None,
    report_type="event",
    report_time=None,
    incidental=("subscriptionContext",),
)
NSACF = Kind(
    name="nsacf",
    nf_type="NSACF",
    service="nnsacf-slice-ee",
    path="/nnsacf-slice-ee/v1/subscriptions",
    data_sub="nsacfDataSub",
    data_notifs="nsacfEventNotifs",
    dccf_event="sacEvent",
    subscription=nnsacf_sliceeventexposure.SACEventSubscription,
    callback="eventNotifyUri",
    correlation="notifyCorrelationId",
    notification=nnsacf_sliceeventexposure.SACEventReport,
    echo="notifyCorrelationId",
    reports="report",
    immediate="report",
    report_type="eventType",
    incidental=("eventState",),
)
GMLC = Kind(
    name="gmlc",
    nf_type="GMLC",
    service="ngmlc-loc",
    path="/ngmlc-loc/v1/provide-location",
    data_sub="gmlcDataSub",
    data_notifs="gmlcEventNotifs",
    dccf_event="gmlcEvent",
    subscription=ngmlc_location.InputData,
    callback="eventNotificationUri",
    correlation="ldrReference",
    notification=ngmlc_location.EventNotifyData,
    echo="ldrReference",
    reports=None,
    immediate=None,
    report_type="eventNotifyDataType",
    report_time="timestampOfLocationEstimate",
    incidental=("ldrReference",),
)
# Analytics have no place in DataSubscription or DataNotification: they travel beside them.
NWDAF = Kind(
    name="nwdaf",
    nf_type="NWDAF",
    service="nnwdaf-eventssubscription",
    path="/nnwdaf-eventssubscription/v1/subscriptions",
    data_sub="anaSub",
    data_notifs="anaNotifications",
    dccf_event="nwdafEvent",
    subscription=nnwdaf_eventssubscription.NnwdafEventsSubscription,
    callback="notificationURI",
    correlation="notifCorrId",
    notification=nnwdaf_eventssubscription.NnwdafEventsSubscriptionNotification,
    in_array=True,
    echo="notifCorrId",
    reports="eventNotifications",
    immediate="eventNotifications",
    report_type="event",
    report_time="timeStampGen",
)

# OAM has no place in DataSubscription either, so it rides on the NRF's open enum of events.
OAM = "oam"
OAM_EVENT = "OAM_MEASUREMENTS"

DATA_KINDS = (AMF, SMF, UPF, UDM, NEF, AF, NRF, NSACF, GMLC)
# By `Event.kind`.
KINDS: dict[str, Kind] = {kind.name: kind for kind in (*DATA_KINDS, NWDAF)} | {OAM: NRF}


def kind_of_subscription(data_sub: Any) -> Kind:
    """Of a valid DataSubscription."""
    return next(kind for kind in DATA_KINDS if kind.data_sub in data_sub)


def kind_of_notification(data_notif: Any) -> Kind:
    """Of a valid DataNotification."""
    return next(kind for kind in DATA_KINDS if kind.data_notifs in data_notif)
