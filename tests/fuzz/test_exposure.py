"""The mutations of `test_mutations`, for the two APIs that expose data."""

import random

import pytest

from anlf.app import DEFINITION as ANLF
from tests.fuzz.test_mutations import mutated, mutations
from tests.support.analytics import iso, supi
from tests.support.dccf import LOCATION, Rig
from tests.support.sources import amf_sub, data_sub

LOOPBACK = {"callbacks": {"allowed_networks": ["127.0.0.1/32"]}}
AGREEMENT = {"analytics": ["UE_MOBILITY"], "supis": ["imsi-00101"], "slices": {"1": "2"}}
AGREEMENT |= {"attributes": ["*"], "data": {"amf": [LOCATION], "smf": ["PDU_SES_EST"]}}


def requests(url, now):
    parameter = {"name": "/reportList/0/supi", "values": [1], "sumAttrs": ["SPACING"]}
    summary = {"eventId": {"amfEvent": LOCATION}, "procInterval": 5}
    summary["paramProcInstructs"] = [parameter]
    own = {"notificURI": url, "notifCorrId": "c", "suppFeat": "3f", "procInstruct": summary}
    partners = {"notificationUri": url, "notifCorrId": "c", "procInstructs": [summary]}
    partners["plmnId"] = {"mcc": "262", "mnc": "01"}
    timed = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 5}}}
    timed["timePeriod"] = {"startTime": iso(now + 600), "stopTime": iso(now + 900)}
    mobility = {"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(1)]}}
    for api, frame in (("datamanagement", own), ("roamingdata", partners)):
        yield api, frame | timed | {"dataSub": amf_sub(LOCATION, supi=supi(1))}
        bare = {name: value for name, value in frame.items() if not name.startswith("proc")}
        yield api, bare | {"dataSub": data_sub("smf", snssai={"sst": 2})}
        yield api, bare | {"anaSub": {"eventSubscriptions": [mobility]}}


@pytest.mark.soak
async def test_an_extreme_value_is_served_or_refused(network, client, clock):
    rig, seeded, served = Rig(network, client), random.Random(1), 0
    amf = await rig.with_amf("direct", **LOOPBACK)
    roaming = {"plmn": "001-01", "partners": {"262-01": AGREEMENT}}
    settings = {"peers": {"dccf": rig.dccf.api_root}, "collect": [], "roaming": roaming}
    anlf = await network.start(ANLF, **settings, **LOOPBACK)
    consumer = await network.consumer()
    for api, body in requests(consumer.url, clock.now()):
        for place, value in mutations(body):
            if seeded.random() < 0.5:
                url = f"{anlf.api_root}/nnwdaf-{api}/v1/subscriptions"
                reply = await client.post(url, mutated(body, place, value))
                assert reply.status < 500, (api, place, str(value)[:40], reply.body)
                if location := reply.headers.get("location"):
                    assert (await client.delete(location)).ok
                    served += 1
    assert (amf.held(), served > 50) == ([], True)
