"""The lookup of a GPSI, which consent, targets and incoming events share."""

import pytest

from sbi_common.clients.udm import UdmClient
from sbi_common.http.client import PeerError
from sbi_common.http.messages import ok
from sbi_common.protocol.problems import Problem

SUPI = "imsi-001010000000001"


@pytest.mark.parametrize(
    ("status", "skip_errors", "expected"),
    [
        (200, False, SUPI),
        (404, False, None),
        (500, False, PeerError),
        (500, True, None),
        (503, True, PeerError),
    ],
)
async def test_a_gpsi_is_translated(network, client, status, skip_errors, expected):
    async def translate(_):
        if status != 200:
            raise Problem(status, None, "no")
        return ok({"supi": SUPI})

    root = await network.serve(
        ("GET", "/nudm-sdm/v2/msisdn-12345/id-translation-result", translate)
    )
    lookup = UdmClient(client, root, None).supi_of("msisdn-12345", skip_errors)
    if expected is PeerError:
        with pytest.raises(PeerError):
            await lookup
    else:
        assert await lookup == expected
