"""From the wire to a Query. Every attribute is carried into it, refused here, or only a hint."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from anlf.queries.hints import without_hints
from anlf.roaming.destination import partner_for, with_areas
from anlf.roaming.policy import RoamingPolicy
from anlf.settings import AnlfSettings
from nwdaf_analytics.analytic import ACCURACY, DIRECTIONS, Analytic
from nwdaf_analytics.query import Query
from nwdaf_analytics.values.period import Period
from nwdaf_analytics.values.places import Area, area_to_wire
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem, invalid, missing, one_of, refuse
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter
from sbi_common.wire.nnwdaf_eventssubscription import EventSubscription, TargetUeInformation
from sbi_common.wire.ts29571_commondata import Snssai

# The attributes of an EventSubscription that say what to report when, rather than filter.
REPORTING = frozenset({
    "event", "tgtUe", "extraReportReq", "notificationMethod", "repetitionPeriod", "pauseFlg",
    "resumeFlg",
})  # fmt: skip
FILTERS = frozenset(
    {*EventFilter.__annotations__, *EventSubscription.__annotations__} - REPORTING - {"snssaia"}
)
# The requirements that do not pass between PLMNs.
NOT_ABROAD = ("anaMeta", "anaMetaInd", "histAnaTimePeriod")


def read_query(
    analytic: Analytic,
    parts: tuple[Mapping[str, Any], Mapping[str, Any], Mapping[str, Any]],
    places: tuple[str, str, str],
    settings: AnlfSettings,
    now: float,
) -> Query[Analytic]:
    """`parts` are the filter, the target and the requirements; `places` say where each is."""
    asked, required = without_hints(analytic, _respelt(parts[0]), parts[2])
    filter = _filter(analytic, with_areas(asked, places[0]), places[0])
    target = _target(analytic, parts[1], places[1])
    filter = _with_implied_area(analytic, filter, target, settings, places[0])
    if not target and analytic.event in settings.deny_any_ue:
        raise Problem(403, None, "operator policy needs UEs to be named")
    requirements = _requirements(analytic, required, asked, places[2])
    period = Period.read(requirements, now, places[2])
    if period.predicts(now) and not analytic.predicts:
        raise Problem(400, "PREDICTION_NOT_ALLOWED", f"{analytic.event} has only statistics")
    if period.predicts(now) and (past := analytic.statistics_only & filter.keys()):
        raise Problem(400, "PREDICTION_NOT_ALLOWED", f"{min(past)} is only for statistics")
    area = _area(filter, places[0], settings)
    query = Query(
        analytic, filter, target, requirements, period, area, places[0], settings=settings
    )
    analytic.check(query)
    if query.abroad:
        return _for_partner(query, RoamingPolicy(settings.roaming), places[2])
    return query


def _for_partner(
    query: Query[Analytic], policy: RoamingPolicy, requirements_at: str
) -> Query[Analytic]:
    """Refused now if it could not cross, so that a subscription is too."""
    partner = partner_for(policy, query.filter, query.target, query.at)
    partner.require_analytics(query.analytic.event, query.target)
    partner.asking(query.filter | query.target)
    refuse(query.requirements, NOT_ABROAD, requirements_at, "cannot be given with roamingInfo")
    visitors = (supi for supi in query.target.get("supis", ()) if not policy.is_ours(supi))
    return replace(query, vouched=frozenset(visitors))


def _respelt(filter: Mapping[str, Any]) -> Mapping[str, Any]:
    """TS 29.520 5.1.6.2.11 has a subset for coordinates that its enumeration lacks."""
    if "USER_LOCATION" not in (subsets := filter.get("listOfAnaSubsets", ())):
        return filter
    subsets = ["UE_LOCATION" if subset == "USER_LOCATION" else subset for subset in subsets]
    return {"locGranularity": "LON_AND_LAT_LEVEL", **filter, "listOfAnaSubsets": subsets}


def _with_implied_area(
    analytic: Analytic, filter: Json, target: Json, settings: AnlfSettings, at: str
) -> Json:
    """With the service areas of its LADNs, or else with ours, in its `networkArea`."""
    tais: list[str] = []
    if "roamingInfo" in filter:
        refuse(filter, ["ladnDnns"], at, "cannot be given with roamingInfo")
        return filter
    for dnn in filter.get("ladnDnns", ()):
        if dnn not in settings.ladns:
            raise invalid(f"{at}/ladnDnns", f"the setting anlf.ladns has no service area of {dnn}")
        tais += settings.ladns[dnn]
    placed = target or filter.keys() & {"networkArea", "fineGranAreas", "location"}
    # An aggregator serves its neighbours' areas too.
    if analytic.about_area and not placed and not settings.aggregation.enabled:
        tais += settings.serving_area
    if not tais:
        return filter
    area = filter.get("networkArea", {})
    area = normal(area | {"tais": [*area.get("tais", ()), *area_to_wire(tais)["tais"]]})
    return {name: v for name, v in filter.items() if name != "ladnDnns"} | {"networkArea": area}


def _filter(analytic: Analytic, given: Mapping[str, Any], at: str) -> Json:
    filter = {name: value for name, value in given.items() if name in FILTERS}
    # The OpenAPI file of subscriptions says `snssaia`, and the text `snssais`.
    for spelling in given.keys() & {"snssaia", "snssais"}:
        validate(list[Snssai], given[spelling], f"{at}/{spelling}")
        filter["snssais"] = [*given.get("snssaia", ()), *given.get("snssais", ())]
    honoured = {
        *analytic.filters,
        "roamingInfo",
        *(["listOfAnaSubsets"] if analytic.subsets else ()),
    }
    refuse(filter, FILTERS - honoured, at, f"is not supported for {analytic.event}")
    filter = {name: value for name, value in filter.items() if name in honoured}
    # Each API's type has checked only the attributes that it has itself.
    validate(EventFilter, {k: v for k, v in filter.items() if v and k != "anySlice"}, at)
    validate(EventSubscription, filter | {"event": analytic.event}, at)
    for index, subset in enumerate(filter.get("listOfAnaSubsets", ())):
        one_of(subset, analytic.subsets, f"{at}/listOfAnaSubsets/{index}")
    one_of(filter.get("matchingDir", "CROSSED"), DIRECTIONS, f"{at}/matchingDir")
    if filter.get("anySlice") and filter.get("snssais"):
        raise invalid(f"{at}/anySlice", "cannot be given with a list of slices")
    if filter.get("temporalGranSize", 1) < 1:
        raise invalid(f"{at}/temporalGranSize", "should be at least 1")
    return {name: value for name, value in normal(filter).items() if value != []}


def _target(analytic: Analytic, given: Mapping[str, Any], at: str) -> Json:
    known = TargetUeInformation.__annotations__.keys()
    refuse(given, known - analytic.targets, at, f"is not supported for {analytic.event}")
    target = normal({name: given[name] for name in known - {"anyUe"} if name in given})
    if target and given.get("anyUe"):
        raise invalid(f"{at}/anyUe", "cannot be given with UEs or groups")
    if not target and given.get("anyUe") is False and analytic.about_ues:
        raise invalid(f"{at}/anyUe", "should be true, since no UE or group is named")
    if not target and "anyUe" not in analytic.targets:
        raise missing(at, f"{analytic.event} needs one of {', '.join(sorted(analytic.targets))}")
    return dict(target)


def _requirements(
    analytic: Analytic, given: Mapping[str, Any], filter: Mapping[str, Any], at: str
) -> Json:
    requirements = dict(given)
    if requirements.get("sampRatio", 100) < 100 and not analytic.about_ues:
        raise invalid(f"{at}/sampRatio", f"{analytic.event} has no UEs to sample")
    one_of(given.get("accuracy", "LOW"), ACCURACY, f"{at}/accuracy")
    for index, level in enumerate(levels := given.get("accPerSubset", ())):
        one_of(level, ACCURACY, f"{at}/accPerSubset/{index}")
    if levels:
        if len(levels) != len(filter.get("listOfAnaSubsets", ())):
            raise invalid(f"{at}/accPerSubset", "should have an item for each analytics subset")
        # A result has one confidence for all its subsets, so the strictest holds.
        requirements["accuracy"] = max(levels, key=ACCURACY.__getitem__)
    indication = given.get("anaMetaInd", {})
    refuse(indication, ["dataStatProps"], f"{at}/anaMetaInd", "is not supported")
    strategy = indication.get("strategy", "GRADIENT")
    one_of(strategy, ("BINARY", "GRADIENT"), f"{at}/anaMetaInd/strategy")
    for name in ("maxObjectNbr", "maxSupiNbr"):
        if given.get(name) == 0:
            raise invalid(f"{at}/{name}", "should be at least 1")
    return requirements


def _area(filter: Json, at: str, settings: AnlfSettings) -> Area | None:
    given = [name for name in ("networkArea", "fineGranAreas") if name in filter]
    if not given:
        return None
    try:
        return Area.of(
            filter.get("networkArea", {}), filter.get("fineGranAreas", ()), settings.sites
        )
    except ValueError as error:
        raise invalid(f"{at}/{given[-1]}", str(error)) from None
