import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbi_common.protocol import codec
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.zero_values import Misspelt, without_zero_values
from sbi_common.wire.nadrf_datamanagement import DataSubscription, NadrfDataStoreRecord
from sbi_common.wire.nnwdaf_eventssubscription import EventSubscription
from tests.support.sources import SUBSCRIPTIONS, data_sub

GO_TIME = "0001-01-01T00:00:00Z"
LOAD = {"event": "NF_LOAD"}


def read(shape, value):
    return codec.validate(shape, without_zero_values(shape, value)[0])


@pytest.mark.parametrize(
    "zero",
    [
        {"networkArea": {}},
        {"networkArea": {"tais": [], "ncgis": []}},
        {"useCaseCxt": "", "matchingDir": "", "dnns": []},
        {"upfInfo": {"upfAddr": {"ipAddr": {}, "fqdn": ""}}},
        {"disperReqs": [{"disperType": {}}]},
        {"repetitionPeriod": 0, "temporalGranSize": 0},
        {"extraReportReq": {"startTs": GO_TIME, "sampRatio": 0, "maxObjectNbr": 0}},
        {"extraReportReq": {"histAnaTimePeriod": {"startTime": GO_TIME, "stopTime": GO_TIME}}},
    ],
)
def test_a_zero_value_is_absent(zero):
    assert read(EventSubscription, LOAD | zero) == LOAD


@pytest.mark.parametrize(
    "meant",
    [
        {"loadLevelThreshold": 0},
        {"nfLoadLvlThds": [{"nfLoadLevel": 0}]},
        {"snssaia": [{"sst": 0}]},
        {"tgtUe": {"anyUe": False}},
        {"accuReq": {}},
        {"roamingInfo": {}},
        {"vendorSpecific-032473": {}},
    ],
)
def test_a_zero_that_means_something_is_kept(meant):
    assert read(EventSubscription, LOAD | meant) == LOAD | meant


def test_an_empty_list_of_ues_does_not_become_any_ue():
    with pytest.raises(Problem, match="/tgtUe/supis"):
        read(EventSubscription, LOAD | {"tgtUe": {"supis": []}})
    both = LOAD | {"tgtUe": {"supis": [], "anyUe": True}}
    assert read(EventSubscription, both)["tgtUe"] == {"anyUe": True}
    with pytest.raises(Problem, match="/amfDataSub/supi"):
        read(DataSubscription, {"amfDataSub": {"eventList": [{"type": "X"}], "supi": ""}})


def test_a_mandatory_attribute_that_matters_is_still_required():
    with pytest.raises(Problem, match="/snssaia/0/sst"):
        read(EventSubscription, LOAD | {"snssaia": [{"sd": "000001"}]})
    criteria = {"disperType": {}, "dispOrderCriter": "RANKING"}
    (requirement,) = read(EventSubscription, LOAD | {"disperReqs": [criteria]})["disperReqs"]
    assert requirement == criteria | {"disperType": "DVDA"}


@pytest.mark.parametrize("kind", sorted(SUBSCRIPTIONS.keys() - {"nwdaf"}))
def test_the_placeholders_of_every_nested_subscription_may_be_empty(kind):
    placeholders = {
        "eventNotifyUri", "notifyCorrelationId", "nfId", "notifUri", "notifId",
        "callbackReference", "nfStatusNotificationUri",
    }  # fmt: skip
    ((name, whole),) = data_sub(kind).items()
    rest = {key: value for key, value in whole.items() if key not in placeholders}
    empty = rest | dict.fromkeys(whole.keys() & placeholders, "")
    assert rest.items() <= read(DataSubscription, {name: empty})[name].items()


def test_reports_are_left_as_they_came():
    reports = {"smfEventNotifs": [{"notifId": "", "eventNotifs": [{"dnn": "", "evnt": 1}]}]}
    record, misspelt = without_zero_values(NadrfDataStoreRecord, {"dataNotif": reports})
    assert (record["dataNotif"] is reports, misspelt) == (True, [])


def test_only_an_attribute_that_is_nearly_a_known_one_is_noted():
    given = LOAD | {"nfLoadLvlThd": [], "tgtUe": {"anyUE": True}, "colour": 1, "snssais": []}
    assert without_zero_values(EventSubscription, given, "/at") == (
        given,
        [Misspelt("/at/nfLoadLvlThd", "nfLoadLvlThds"), Misspelt("/at/tgtUe/anyUE", "anyUe")],
    )


NAMES = ["event", "tgtUe", "supis", "anyUe", "networkArea", "tais", "disperReqs", "disperType"]
values = st.recursive(
    st.sampled_from(["", "x", 0, 1, False, True, None, GO_TIME]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(NAMES), inner),
)


@given(values)
def test_any_json_is_cleaned_once_and_for_all_and_not_changed_in_place(value):
    before = copy.deepcopy(value)
    cleaned, _ = without_zero_values(EventSubscription, value)
    assert value == before
    assert without_zero_values(EventSubscription, cleaned)[0] == cleaned
