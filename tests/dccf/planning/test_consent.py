"""User consent, against a simulated UDM and BSF."""

import pytest

from sbi_common.security.consent import ANALYTICS, MODEL_TRAINING
from tests.support.dccf import LOCATION, expect, notifications, numbers, request
from tests.support.ports import free_port
from tests.support.services import eventually
from tests.support.sources import REPORTS, amf_sub, data_sub


def users(core, *purposes, among=None):
    """A UE for each set of purposes, with consent to exactly those."""
    ues = (among or core.world.ues)[: len(purposes)]
    for ue, given in zip(ues, purposes, strict=True):
        for purpose in (ANALYTICS, MODEL_TRAINING):
            core.subscribers.set_consent(ue.supi, purpose, purpose in given)
    return ues


@pytest.mark.parametrize("delivery", ["mfaf", "direct"])
async def test_consent_is_required_skipped_and_revoked(rig, client, simulated, delivery):
    ues = users(simulated, [ANALYTICS, MODEL_TRAINING], [ANALYTICS], [])
    willing, partly, unwilling = (ue.supi for ue in ues)
    amf = await rig.with_amf(delivery, consent={"required": True, "udm": simulated.url})
    training = {"dataCollectPurposes": ["MODEL_TRAINING"]}
    for supi, purposes in ((unwilling, {}), (partly, training), ("imsi-00000", {})):
        reply = await rig.post(request(amf_sub(LOCATION, supi=supi), **purposes))
        assert (reply.status, reply.problem["cause"]) == (403, "USER_CONSENT_NOT_GRANTED")
    assert amf.created == 0

    anyone, trainer = [await rig.subscribe(amf_sub(LOCATION), **p) for p in ({}, training)]
    checked = await rig.subscribe(amf_sub(LOCATION), checkedConsentInd=True)
    single = await rig.subscribe(amf_sub(LOCATION, supi=partly), suppFeat="9")
    fetching = await rig.subscribe(amf_sub(LOCATION), formatInstruct={"consTrigNotif": True})
    options = {"trigger": "CONTINUOUS", "notifFlag": "DEACTIVATE"}
    muted = await rig.subscribe(amf_sub(LOCATION, options=options))
    sent = [await amf.emit(LOCATION, supi) for supi in (unwilling, partly, willing)]
    await expect(checked, sent)
    await expect(anyone, sent[1:])
    await expect(trainer, sent[2:])
    await expect(single, sent[1:2])

    async def fetches(wanted):
        told = [each.get("fetchInstruct") or each["fetchInstruction"] for each in fetching.received]
        ids = [id for each in told for id in each["fetchCorrIds"]]
        return ids and numbers([(await client.post(told[0]["fetchUri"], ids)).json()]) == wanted

    await eventually(lambda: fetches(sent[1:]))
    simulated.subscribers.set_consent(partly, ANALYTICS, False)
    told = (await single.expect(2))[-1]
    assert (told["terminationReq"], told["termCause"]) == (True, "USER_CONSENT_REVOKED")
    assert told["reUserConsentPurs"] == ["ANALYTICS_GENERATION"]
    assert (await client.delete(single.location)).status == 404
    assert await fetches(sent[2:])
    await rig.update(muted, dataSub=amf_sub(LOCATION))
    await expect(muted, sent[2:])
    await amf.emit(LOCATION, partly)
    await expect(anyone, [*sent[1:], await amf.emit(LOCATION, willing)])
    assert numbers(single.received) == sent[1:2]


async def test_a_ue_known_by_its_address_or_gpsi_is_looked_up(rig, client, clock, simulated):
    world, now = simulated.world, clock.now()
    online = [ue for ue in world.ues if all(world.session(ue, now + s) for s in (0, 15, 30, 45))]
    willing, unwilling = users(simulated, [ANALYTICS], [], among=online)
    await rig.start("direct", nrf=simulated.url, consent={"required": True})
    by_address = data_sub("upf", anyUe=None, ueIpAddress={"ipv4Addr": unwilling.address})
    for asked in (by_address, data_sub("udm", gpsi=unwilling.gpsi)):
        assert (await rig.post(request(asked))).status == 403
    await rig.subscribe(data_sub("udm", gpsi=willing.gpsi))

    slow = {"trigger": "PERIODIC", "repPeriod": 3600}
    consumer = await rig.subscribe(data_sub("upf", eventReportingMode=slow))
    (held,) = simulated.subscriptions("upf-1")
    addresses = [unwilling.address, "192.0.2.1", willing.address]
    items = [REPORTS["upf"] | {"ueIpv4Addr": address} for address in addresses]
    await client.post(held["eventNotifyUri"], {"notificationItems": items})
    (only,) = await eventually(lambda: notifications(consumer.received, "upfEventNotifs"))
    assert only["notificationItems"] == items[2:]


async def test_without_its_udm_consent_is_not_assumed(rig):
    await rig.with_amf(
        "direct", consent={"required": True, "udm": f"http://127.0.0.1:{free_port()}"}
    )
    assert (await rig.post(request(amf_sub(LOCATION, supi="imsi-12345")))).status == 503
