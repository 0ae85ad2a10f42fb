import json

import pytest
import typer

from anlf.queries.parsing import read_query
from anlf.settings import AnlfSettings
from nwdaf.commands.options import duration
from nwdaf.errors import BadInput
from nwdaf.questions.choices import Choices
from nwdaf.questions.request import AnalyticsRequest, advised, merged
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.codec import validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.wire.nnwdaf_eventssubscription import EventSubscription

PLMN = {"mcc": "999", "mnc": "70"}
TAIS = [{"plmnId": PLMN, "tac": "000001"}, {"plmnId": PLMN, "tac": "000002"}]


def parts(event, network=None, **choices):
    network = {"tais": TAIS, "snssais": [{"sst": 1}]} if network is None else network
    return AnalyticsRequest.parts(event, {}, Choices(**choices), lambda: network)


@pytest.mark.parametrize(("text", "seconds"), [("90", 90), ("1h30m", 5400), ("1.5D", 129600)])
def test_durations(text, seconds):
    assert duration(text) == seconds


@pytest.mark.parametrize("text", ["", "0s", "-1h", "1 month", "1h30", "999999999w"])
def test_bad_durations(text):
    with pytest.raises(typer.BadParameter):
        duration(text)


def test_slice_load_is_spelled_as_each_api_has_it():
    (question,) = parts("LOAD_LEVEL_INFORMATION", slice=["1-00007B"])
    slices = [{"sst": 1, "sd": "00007b"}]
    assert question.query()["event-id"] == "LOAD_LEVEL_INFORMATION"
    assert json.loads(question.query()["event-filter"]) == {"snssais": slices}
    subscription = question.event_subscription()
    assert (subscription["event"], subscription["snssaia"]) == ("SLICE_LOAD_LEVEL", slices)


def test_an_nf_is_found_by_the_name_in_its_profile():
    ids = [f"00000000-0000-4000-8000-00000000000{n}" for n in range(3)]
    network = {"names": {ids[0]: "upf-1", ids[1]: "upf-2"}}
    (question,) = parts("NF_LOAD", network, nf=["upf-2", ids[2]])
    assert [id for id in question.filters["nfInstanceIds"] if id in ids] == ids[1:]


NEEDS = {
    "SM_CONGESTION": ("--ue", {"ue": ["999700000000001"]}),
    "E2E_DATA_VOL_TRANS_TIME": ("--ue or --group", {"ue": ["999700000000001"]}),
    "RELATIVE_PROXIMITY": ("--ue or --group", {"group": ["00000001-999-70-01"]}),
    "PFD_DETERMINATION": ("--app", {"app": ["video"]}),
}


def put_to_the_anlf(questions):
    settings = AnlfSettings.model_construct()
    for question in questions:
        subscription = validate(EventSubscription, question.event_subscription())
        for filter in (question.filters, subscription):
            places = ("query event-filter", "query tgt-ue", "query ana-req")
            read_query(
                ANALYTICS[question.event], (filter, question.target, {}), places, settings, 0
            )


@pytest.mark.parametrize("event", ANALYTICS)
def test_a_bare_question_is_accepted_or_says_what_to_add(event):
    flags, choices = NEEDS.get(event, (None, {}))
    put_to_the_anlf(parts(event, **choices))
    if flags:
        with pytest.raises(Problem) as refusal:
            put_to_the_anlf(parts(event))
        assert advised(refusal.value.detail).endswith(f". Add {flags}.")


@pytest.mark.parametrize("event", ["QOS_SUSTAINABILITY", "MOVEMENT_BEHAVIOUR", "LOC_ACCURACY"])
def test_with_no_known_area_the_question_is_about_all_that_is_served(event):
    (question,) = parts(event, network={})
    assert "networkArea" not in question.filters
    put_to_the_anlf([question])


def test_a_default_never_widens_or_replaces_a_choice():
    assert parts("NF_LOAD")[0].filters == {}
    assert parts("USER_DATA_CONGESTION")[0].filters == {"networkArea": {"tais": TAIS}}
    assert parts("USER_DATA_CONGESTION", tac=["2"])[0].filters == {
        "networkArea": {"tais": TAIS[1:]}
    }
    assert parts("USER_DATA_CONGESTION", ue=["1"])[0].filters == {}
    assert parts("PDU_SESSION_TRAFFIC", dnn=["ims"], app=["call"])[0].filters == {
        "dnns": ["ims"],
        "pduSesTrafReqs": [{"appId": "call"}],
    }
    assert len(parts("ABNORMAL_BEHAVIOUR", filter='{"exptAnaType": "COMMUN"}')) == 1


def test_places_and_ues_are_read_by_their_form():
    (question,) = parts(
        "UE_MOBILITY", cell=["1A,001-01-abcdef0"], ue=["99970123", "msisdn-12345", "nai-a@b"]
    )
    assert question.filters["networkArea"] == {
        "ncgis": [{"plmnId": PLMN, "nrCellId": "00000001a"}],
        "ecgis": [{"plmnId": {"mcc": "001", "mnc": "01"}, "eutraCellId": "abcdef0"}],
    }
    assert question.target == {"supis": ["imsi-99970123", "nai-a@b"], "gpsis": ["msisdn-12345"]}


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"tac": ["1234567"]}, "up to 6 hex digits"),
        ({"cell": ["north"]}, "up to 9 hex digits"),
        ({"tac": ["1"], "network": {}}, "say which PLMN"),
        ({"ue": ["1"], "target": '{"supis": []}'}, "both give supis"),
        ({"filter": "[]"}, "a JSON object"),
    ],
)
def test_bad_choices(choices, message):
    with pytest.raises(BadInput, match=message):
        parts("UE_MOBILITY", **choices)


def test_the_parts_of_an_answer_are_joined_within_the_limit():
    answers = [{"start": "a", "abnorBehavrs": [1, 2]}, {}, {"abnorBehavrs": [3, 4]}]
    assert merged(answers, 3) == {"start": "a", "abnorBehavrs": [1, 2, 3]}


def test_what_one_part_could_not_examine_was_not_examined():
    parts = [
        {"examined": ["a", "b"], "notExamined": {}, "since": {"b": "2026-01-01T00:00:00Z"}},
        {"examined": ["a"], "notExamined": {"b": "locations"}, "since": {}},
    ]
    whole = merged({VENDOR: {"coverage": part}} for part in parts)[VENDOR]["coverage"]
    assert whole == {"examined": ["a"], "notExamined": {"b": "locations"}, "since": {}}
