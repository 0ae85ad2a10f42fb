from nwdaf_analytics.ids.sm_congestion import ANALYTIC
from nwdaf_analytics.merging.merger import Merger, Piece
from nwdaf_analytics.query import Question
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import DAY, HOUR, iso, period, smf_report, supi
from tests.support.radio import refused
from tests.support.user_plane import EMBB, URLLC, ues, unavailable

EVENT = "SM_CONGESTION"


def rejected(time, ue, seconds, dnn="internet", snssai=EMBB):
    message = {"smNasType": "PDU SESSION ESTABLISHMENT REJECT", "timeStamp": iso(time)}
    message |= {"backoffTimer": seconds, "appliedSmccType": "DNN_CC"}
    return smf_report("SMCC_EXP", time, ue, dnn=dnn, snssai=snssai, smNasFromSmf=message)


async def test_ues_are_listed_by_their_total_backoff(nwdaf):
    t = nwdaf.past
    request = {"smNasType": "PDU SESSION ESTABLISHMENT REQUEST", "timeStamp": iso(t)}
    await nwdaf.notify("smf", [
        rejected(t, 1, 900), rejected(t + 1000, 1, 900), rejected(t, 2, 300), rejected(t, 3, 299),
        rejected(t, 3, 3600, "ims", URLLC), rejected(t, 9, 3600),
        smf_report("SMCC_EXP", t, 4, dnn="internet", snssai=EMBB, smNasFromUe=request),
    ])  # fmt: skip
    when, target = period(t, t + HOUR), ues(1, 2, 3, 4, 5)

    async def ask(when=when, **filter):
        return (await nwdaf.ask(EVENT, when, target, **filter))["smccExps"]

    lists = {"highLevel": [supi(1)], "mediumLevel": [supi(2)], "lowLevel": [supi(3), supi(4)]}
    assert await ask(dnns=["Internet"]) == [{"dnn": "internet", "smcceUeList": lists}]
    assert await ask(snssais=[URLLC]) == [
        {"snssai": URLLC, "smcceUeList": {"highLevel": [supi(3)]}}
    ]
    (medium,) = await ask(
        period(t, t + 500), dnns=["internet", "ims"], listOfAnaSubsets=["LIST_OF_MEDIUM_EXP_UE"]
    )
    assert medium["smcceUeList"] == {"mediumLevel": [supi(1), supi(2)]}

    # TS 29.508's text has lists where its OpenAPI file has one message.
    twice = [rejected(time, 5, 200)["smNasFromSmf"] for time in (t, t + 600)]
    listed = rejected(t, 5, 0) | {"smNasFromSmf": twice, "smNasFromUe": [request]}
    await nwdaf.notify("smf", [listed], events=2)
    assert (await ask(dnns=["internet"]))[0]["smcceUeList"]["mediumLevel"] == [supi(5), supi(2)]

    assert unavailable(await nwdaf.request(EVENT, period(t - HOUR, t), target, dnns=["ims"]))
    assert refused(await nwdaf.request(EVENT, when, target)) == "dnns"
    ahead = await nwdaf.request(EVENT, period(t + 2 * DAY, t + 3 * DAY), target, dnns=["ims"])
    assert ahead.problem["cause"] == "PREDICTION_NOT_ALLOWED"


def test_a_negative_total_from_another_nwdaf_is_low():
    unused = dict.fromkeys(("period", "area", "at", "now", "window", "supis", "groups", "sites"))
    question = Question(ANALYTIC, {}, {}, {}, predicted=False, **unused)
    tally = {"each": {supi(1): -5, supi(2): 300}}
    piece = Piece({"smcceUeList": {"lowLevel": [supi(1)]}, VENDOR: {"smcceUeList": tally}}, 1)
    assert Merger(question, 1, {}).items(ANALYTIC.merging(question), [piece]) == [
        {"smcceUeList": {"mediumLevel": [supi(2)], "lowLevel": [supi(1)]}}
    ]
