"""The default rules from the metrics of open cores to the names of TS 28.552."""

from collections.abc import Callable
from functools import partial

from dccf.polling.open5gs.metrics import Open5gsAmfScrape, Open5gsSmfScrape
from dccf.polling.prometheus.scrape import Scrape
from dccf.polling.prometheus.targets import ScrapeEndpoint
from dccf.polling.settings import Label, MetricRule, PollingSettings, ScrapeTarget
from sbi_common.events.measurement import CPU, LOAD, MEMORY, REGISTERED_UES, SESSIONS
from sbi_common.settings import Core

_OPEN5GS_MAX_UE = 1024
_SESSIONS_PER_UE = 4
_ASSUMED = (
    f"Load is a share of {_OPEN5GS_MAX_UE} UEs, the default of Open5GS's global.max.ue. "
    "If your core has another, set dccf.polling.max_ue."
)
_SLICE: dict[Label, str] = {"plmn": "plmnid", "snssai": "snssai"}
_REGISTRATIONS = ("RM.RegInit", "RM.RegMob", "RM.RegPeriod", "RM.RegEmerg")
_AMF_COUNTERS = [name + end for name in (*_REGISTRATIONS, "MM.Paging5G") for end in ("Req", "Succ")]


def default_targets(core: Core, settings: PollingSettings) -> list[ScrapeTarget]:
    """Those that need no setting. Open5GS's UPF does not register, so it cannot be found."""
    types = ("AMF", "SMF", "PCF") if core == "open5gs" else ()
    return [ScrapeTarget(nf_type=name, port=settings.metrics_port) for name in types]


def default_rules(core: Core, nf_type: str, settings: PollingSettings) -> dict[str, MetricRule]:
    if core == "open5gs":
        return _open5gs(settings).get(nf_type, {})
    return _free5gc(settings) if core == "free5gc" and nf_type == "AMF" else {}


def scrape_factory(
    core: Core, nf_type: str, endpoint: ScrapeEndpoint, settings: PollingSettings
) -> Callable[..., Scrape]:
    """What makes the source for an endpoint, given the arguments of a `Scrape`."""
    if core != "open5gs" or endpoint.custom_rules or nf_type not in ("AMF", "SMF", "UPF"):
        return Scrape
    ues = settings.max_ue or _OPEN5GS_MAX_UE
    assumption = None if settings.max_ue else _ASSUMED
    if nf_type == "AMF":
        return partial(Open5gsAmfScrape, capacity=ues, assumption=assumption)
    if nf_type == "SMF":
        return partial(Open5gsSmfScrape, capacity=ues * _SESSIONS_PER_UE, assumption=assumption)
    return partial(Scrape, assumption=assumption)


def _open5gs(settings: PollingSettings) -> dict[str, dict[str, MetricRule]]:
    ues = settings.max_ue or _OPEN5GS_MAX_UE
    sessions = ues * _SESSIONS_PER_UE
    # An NF does its work on one thread, so one core is all that it can use.
    process = {CPU: MetricRule(metric="process_cpu_seconds_total", read="rate", scale=100)}
    if settings.memory_bytes:
        process[MEMORY] = MetricRule(
            metric="process_resident_memory_bytes", capacity=settings.memory_bytes
        )

    def counted(function: str, name: str, by: dict[Label, str]) -> dict[str, MetricRule]:
        metric = f"fivegs_{function}function_{name.lower().replace('.', '_')}"
        return {name: MetricRule(metric=metric, read="increase", by=by)}

    amf = {
        LOAD: MetricRule(metric="ran_ue", capacity=ues, whole=True),
        REGISTERED_UES: MetricRule(metric="fivegs_amffunction_rm_registeredsubnbr", by=_SLICE),
    }
    for name in _AMF_COUNTERS:
        amf |= counted("amf", name, {})
    # Not its QoS flow gauge, which stays up when sessions end.
    smf = {
        LOAD: MetricRule(metric="pfcp_sessions_active", capacity=sessions, whole=True),
        SESSIONS: MetricRule(metric="fivegs_smffunction_sm_sessionnbr", by=_SLICE),
        **counted("smf", "SM.PduSessionCreationReq", _SLICE),
        **counted("smf", "SM.PduSessionCreationSucc", _SLICE),
        **counted("smf", "SM.PduSessionCreationFail", {}),
    }
    # Not its N3 counters, which never move.
    upf = {
        LOAD: MetricRule(metric="fivegs_upffunction_upf_sessionnbr", capacity=sessions, whole=True),
        "UPF.MeanQosFlows": MetricRule(metric="fivegs_upffunction_upf_qosflows", by={"dnn": "dnn"}),
        **counted("upf", "SM.N4SessionEstabReq", {}),
    }
    pcf: dict[str, MetricRule] = {}
    for name in ("AMAssoReq", "AMAssoSucc", "SMAssoReq", "SMAssoSucc"):
        pcf |= counted("pcf", f"PA.Policy{name}", _SLICE)
    by_type = {"AMF": amf, "SMF": smf, "UPF": upf, "PCF": pcf}
    return {nf_type: rules | process for nf_type, rules in by_type.items()}


def _free5gc(settings: PollingSettings) -> dict[str, MetricRule]:
    states = MetricRule(
        metric="free5gc_amf_business_ue_gmm_state_count", where={"gmm_state": "Registered"}
    )
    rules = {"RM.RegisteredSubNbrMean": states}
    # It has no limit of its own to be measured against.
    if settings.max_ue:
        rules[LOAD] = MetricRule(
            metric="free5gc_amf_business_ue_connectivity", capacity=settings.max_ue
        )
    return rules
