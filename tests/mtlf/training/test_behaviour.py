"""Models of UEs: from the ADRF to the AnLF's answers, and whose data they may come from."""

import pytest

from netdata.anomaly import Norm
from nwdaf_analytics.registry import load_for
from sbi_common.http.messages import created, ok
from sbi_common.protocol.extension import VENDOR
from tests.mtlf.crowds import LOCATIONS, USAGE, chatter, journeys
from tests.mtlf.waiting import patiently
from tests.support.analytics import DAY, Analytics, iso, location_report, supi
from tests.support.services import status_of
from tests.support.ues import ues, usage_report

pytestmark = pytest.mark.usefixtures("jobs_in_threads")

MOBILITY, ABNORMAL = "UE_MOBILITY", "ABNORMAL_BEHAVIOUR"


async def model_of(bench, event):
    outcome = (await bench.train(event)).json()
    file = await bench.client.get(f"{bench.mtlf.api_root}/models/{outcome['modelId']}")
    return outcome, load_for(event, file.body)


async def test_the_anlf_knows_a_stranger_by_the_models_of_the_crowd(bench, network, client):
    await bench.start()
    nwdaf = await Analytics.start(network, client, peers={"mtlf": network.root("mtlf")})
    now, stranger = nwdaf.clock.now(), ues(99)
    await nwdaf.notify(
        "amf", [location_report(now - 250 + 100 * n, 99, 7, n + 1) for n in range(3)]
    )
    await nwdaf.notify("upf", [usage_report(now - 70, 99, down=60_000_000)])

    async def next_place():
        when = {"startTs": iso(now + 190), "endTs": iso(now + 210), VENDOR: {}}
        answer = await nwdaf.ask(MOBILITY, when, stranger)
        place = answer["ueMobs"][0]["locInfos"][0]["loc"]["nrLocation"]
        return place["tai"]["tac"], place["ncgi"]["nrCellId"], answer[VENDOR].get("modelId")

    async def too_fast():
        wanted = {"excepIds": ["UNEXPECTED_LARGE_RATE_FLOW"]}
        return await nwdaf.request(ABNORMAL, {"offsetPeriod": -600}, stranger, **wanted)

    assert await next_place() == ("000007", "000000003", None)
    assert (await too_fast()).status == 204

    await bench.collect(LOCATIONS, journeys(now - DAY, range(40)))
    await bench.collect(USAGE, chatter(now - DAY, range(6)))
    (moving, _), (talking, usual) = [await model_of(bench, e) for e in (MOBILITY, ABNORMAL)]
    assert moving["error"] < moving["naiveError"]
    # 400 and 6,000 bytes in a minute.
    assert usual.norms == {
        "flow_rate": Norm(pytest.approx(160 / 3), 800),
        "flow_duration": Norm(60, 60),
    }
    assert (await status_of(client, bench.adrf))["models"] == 2

    async def served():
        models = (await status_of(client, nwdaf.anlf))["models"]
        return models == {MOBILITY: moving["modelId"], ABNORMAL: talking["modelId"]}

    await patiently(served)
    assert await next_place() == ("000007", "000000005", moving["modelId"])
    assert (await too_fast()).json()["abnorBehavrs"][0]["supis"] == [supi(99)]


async def test_ues_without_consent_and_abnormal_ones_are_left_out(bench, network, client):
    async def consent(request):
        said = "CONSENT_NOT_GIVEN" if request.params["ue"] in refusing else "CONSENT_GIVEN"
        purposes = {"ANALYTICS": "CONSENT_GIVEN", "MODEL_TRAINING": said}
        return ok({"userConsentPerPurposeList": purposes})

    async def watch(request):
        return created("http://udm.invalid/1", request.parsed())

    shy, restless, start = range(40, 46), range(46, 52), network.clock.now() - DAY
    refusing = set(map(supi, shy))
    udm = await network.serve(
        ("GET", "/nudm-sdm/v2/{ue}/uc-data", consent),
        ("POST", "/nudm-sdm/v2/{ue}/sdm-subscriptions", watch),
    )
    await bench.start()
    bouncing = [
        location_report(start + 10 * n, ue, 7, 10 + n % 2) for ue in restless for n in range(9)
    ]
    reports = journeys(start, range(40)) + journeys(start - 9000, shy, road=(8, 9)) + bouncing
    await bench.collect(LOCATIONS, reports)

    async def learnt():
        outcome, model = await model_of(bench, MOBILITY)
        return outcome["series"], {int(cell[-9:], 16) for cell in model.cells}

    assert await learnt() == (52, {1, 2, 3, 4, 5, 6, 8, 9, 10, 11})

    await network.stop(bench.mtlf)
    await bench.start(
        consent={"required": True, "udm": udm},
        exclude_abnormal=["PING_PONG_ACROSS_CELLS", "SUSPICION_OF_DDOS_ATTACK"],
        peers={"anlf": network.root("anlf")},
    )
    # Not knowing who is abnormal, it does not train.
    assert (await bench.train(MOBILITY)).status in (503, 504)
    nwdaf = await Analytics.start(network, client)
    await nwdaf.notify("amf", reports)
    assert await learnt() == (40, {1, 2, 3, 4, 5, 6})


async def test_a_stay_in_a_tracking_area_alone_stays_out_of_the_mobility_model(bench):
    await bench.start()
    reports = journeys(bench.mtlf.clock.now() - DAY, range(40))
    for last in reports[5::6]:
        last["location"]["nrLocation"]["ignoreNcgi"] = True
    await bench.collect(LOCATIONS, reports)
    _, model = await model_of(bench, MOBILITY)
    assert model.areas.keys() == {f"{cell[:-1]}{n}" for cell in model.areas for n in range(1, 6)}
