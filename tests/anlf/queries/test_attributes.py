"""Every attribute of the subscription, filter and reporting types is accounted for."""

import re
from pathlib import Path

import pytest

from anlf.reporting.plan import read_plan
from anlf.settings import AnlfSettings
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.problems import Problem
from tests.support.conformance import oas_check
from tests.support.reference import ROOT

EVENTS = "TS29520_Nnwdaf_EventsSubscription"
TYPES = [
    (EVENTS, "NnwdafEventsSubscription"),
    (EVENTS, "EventSubscription"),
    (EVENTS, "EventReportingRequirement"),
    (EVENTS, "AnalyticsMetadataIndication"),
    (EVENTS, "TargetUeInformation"),
    ("TS29520_Nnwdaf_AnalyticsInfo", "EventFilter"),
    ("TS29523_Npcf_EventExposure", "ReportingInformation"),
]
BY_THE_ENGINE = """
    aggrNwdafIds roamingInfo
    eventSubscriptions evtReq notificationURI notifCorrId supportedFeatures event extraReportReq
    notificationMethod repetitionPeriod snssaia tgtUe listOfAnaSubsets pauseFlg resumeFlg accuracy
    accPerSubset startTs endTs offsetPeriod sampRatio maxObjectNbr maxSupiNbr timeAnaNeeded anaMeta
    anaMetaInd histAnaTimePeriod dataWindow strategy anyUe supis gpsis intGroupIds immRep
    notifMethod maxReportNbr monDur repPeriod grpRepTime notifFlag notifFlagInstruct
    accuReq feedback prevSub"""
BY_SOME_ANALYTICS = """
    addNwPerfReqs anySlice appIds appServerAddrs congThresholds dataVlTrnsTmRqs deviations
    disperReqs dnPerfReqs dnais dnns excepIds excepRequs exptAnaType exptUeBehav fineGranAreas
    ladnDnns loadLevelThreshold locAccReqs locGranularity locOrientation location matchingDir
    maxTopAppDlNbr maxTopAppUlNbr movBehavReqs networkArea nfInstanceIds nfLoadLvlThds nfSetIds
    nfTypes nsiIdInfos
    nsiLevelThrds nwPerfReqs nwPerfRequs nwPerfTypes pduSesInfos pduSesTrafReqs qosFlowRetThds
    qosRequ ranUeThrouThds ratFreqs redTransReqs relProxReqs snssais spatialGranSizeCell
    spatialGranSizeTa temporalGranSize ueCommReqs ueMobilityReqs upfInfo userDataConOrderCri
    userDataConReqs visitedAreas wlanReqs"""
# Ours to fill in; and one that describes the consumer, asks for nothing and is kept as it came.
NOT_REQUESTS = "eventNotifications failEventReports mutingSetting consNfInfo"
REFUSED_FILTERS = "bwRequs"
HINTS = "useCaseCxt"
REFUSED = {
    "partitionCriteria": "/evtReq",
    "dataStatProps": "/eventSubscriptions/0/extraReportReq/anaMetaInd",
}
SETTINGS = AnlfSettings(postgres="postgresql://unused", redis="redis://unused")


def refused_at(body):
    with pytest.raises(Problem) as caught:
        read_plan(body, SETTINGS, 0)
    return caught.value.attributes["invalidParams"][0]["param"]


def test_no_attribute_is_left_out_of_these_lists():
    defined = {
        name
        for file, type in TYPES
        for name in oas_check().document(file)["components"]["schemas"][type]["properties"]
    }
    listed = " ".join([BY_THE_ENGINE, BY_SOME_ANALYTICS, NOT_REQUESTS, REFUSED_FILTERS, *REFUSED])
    assert sorted([*listed.split(), HINTS]) == sorted(defined)


def test_each_honoured_attribute_is_used_by_another_test():
    files = [*(ROOT / "tests/anlf").rglob("*.py"), *(ROOT / "tests/nwdaf_analytics").rglob("*.py")]
    tests = " ".join(file.read_text() for file in files if file.name != Path(__file__).name)
    honoured = {*BY_THE_ENGINE.split(), *BY_SOME_ANALYTICS.split()}
    assert honoured - set(re.findall(r"\w+", tests)) == set()
    assert set().union(*(a.filters for a in ANALYTICS.values())) == set(BY_SOME_ANALYTICS.split())


def test_each_analytic_refuses_every_filter_that_it_does_not_honour():
    assert len(ANALYTICS) == 21
    for event, analytic in ANALYTICS.items():
        for name in {*BY_SOME_ANALYTICS.split(), *REFUSED_FILTERS.split()} - analytic.filters:
            body = {"eventSubscriptions": [{"event": event, name: [{"sst": 1}]}]}
            assert refused_at(body) == f"/eventSubscriptions/0/{name}"


@pytest.mark.parametrize(("name", "at"), REFUSED.items())
def test_the_engine_refuses_what_it_cannot_do(name, at):
    event = {"event": "NF_LOAD", "extraReportReq": {"anaMetaInd": {}}}
    holder = body = {"eventSubscriptions": [event], "evtReq": {}}
    for step in at.split("/")[1:]:
        holder = holder[int(step) if step.isdigit() else step]
    holder[name] = ["anything"]
    assert refused_at(body) == f"{at}/{name}"
