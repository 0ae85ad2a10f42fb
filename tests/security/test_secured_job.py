"""The main job on the real processes of `nwdaf up`, with mutual TLS and OAuth2 on everywhere."""

from asyncio import to_thread
from urllib.parse import urlencode

import pytest

from coresim.demo import dccf_settings
from sbi_common.protocol.codec import encode
from sbi_common.protocol.extension import VENDOR
from tests.scenarios.test_main_job import SMF, history
from tests.security.pki import ALICE
from tests.support.services import eventually
from tests.support.stack import Stack, nwdaf


@pytest.mark.acceptance
async def test_the_main_job_with_mutual_tls_and_oauth2(pki, core, connect, clock, tmp_path):
    config = {"tls": pki.tls, "oauth2": pki.oauth2, "dccf": dccf_settings(core.metrics_url)}
    stack, client = Stack(tmp_path, "--nrf", core.url, config=config), connect()
    api = stack.address("anlf").replace("http", "https") + "/nnwdaf-analyticsinfo/v1/analytics"

    async def ask(when):
        query = {"event-filter": {"nfInstanceIds": [SMF.id]}, "ana-req": when | {VENDOR: {}}}
        url = f"{api}?event-id=NF_LOAD&{urlencode({k: encode(v) for k, v in query.items()})}"
        assert (await client.get(url)).status == 401
        reply = await client.get(url, headers=pki.bearer(ALICE, "NWDAF", "nnwdaf-analyticsinfo"))
        assert reply.status == 200
        return reply.json()

    async def live():
        return {"nfStatus", "nfCpuUsage"} <= (await ask({}))["nfLoadLevelInfos"][0].keys()

    async def model():
        return (await ask({"offsetPeriod": 3600}))[VENDOR].get("modelId")

    def schemes():
        ours = [p for p in core.nrf.profiles.values() if p["nfType"] in ("NWDAF", "DCCF", "ADRF")]
        return [p["nfServices"][0]["scheme"] for p in ours]

    def watched():
        with stack.spawn("watch", "NF_LOAD", "--every", "1s", "--json") as watch:
            lines = [watch.stdout.readline() for _ in range(2)]
            watch.terminate()
        return lines

    await to_thread(stack.start)
    try:
        await eventually(live, 90)
        await eventually(lambda: schemes() == ["https"] * 4)
        assert len(await eventually(lambda: core.subscriptions("nrf"))) == 1

        await to_thread(stack.run, "import", history(tmp_path / "load.csv", core, clock.now()))
        await eventually(model, 180)
        assert "nfLoadLevelInfos" in await to_thread(stack.json, "ask", "NF_LOAD", "--next", "1h")
        assert "nfLoadLevelInfos" in (await to_thread(watched))[-1]
    finally:
        await to_thread(stack.stop)


def test_up_names_a_bad_security_setting_before_it_starts_anything(tmp_path):
    unreadable = {"NWDAF_TLS__CA": str(tmp_path / "absent.pem")}
    done = nwdaf("up", "--data-dir", tmp_path / "data", env=unreadable)
    assert done.returncode == 2
    assert "setting tls.ca: cannot read" in done.stderr
