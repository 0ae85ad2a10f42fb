"""`nwdaf up --demo`, as `make run` starts it: what it prints, and an answer for every ID."""

import re
import time
from asyncio import sleep, to_thread

import pytest
import typer
from typer.testing import CliRunner

from nwdaf.commands.ask import ask
from nwdaf_analytics.registry import ANALYTICS
from tests.support.stack import until

METER = "imsi-999700000000053"
# Something that the simulated world makes true at any time of any day.
EXPECTED = {
    "NF_LOAD": r"amf-1 +AMF +registered +\d+%",
    "SLICE_LOAD_LEVEL": r"1-00007b +\d\d%",
    "NSI_LOAD_LEVEL": r"1-00007b +\d\d% +18 ",
    "NETWORK_PERFORMANCE": r"NUM_OF_UE +6 TAs .* (4[89]|5\d|60)\b",
    "USER_DATA_CONGESTION": r"user plane +6 TAs",
    "QOS_SUSTAINABILITY": r"cell 000001001 .* Mbit/s",
    "SERVICE_EXPERIENCE": r"telemetry +1-00007b +[34]\.?\d*",
    "DN_PERFORMANCE": r"telemetry\.coresim\.example +\d\d ms",
    "UE_MOBILITY": r"cell 00000\d00\d +\d+%",
    "UE_COMMUNICATION": r"telemetry +1-00007b +enterprise",
    "ABNORMAL_BEHAVIOUR": rf"ping.pong.* {METER}",
    "DISPERSION": r"cell 00000\d00\d",
    "SM_CONGESTION": rf"(?s)--ue {METER}.*1-00007b",
    "RED_TRANS_EXP": r"enterprise .* \d+ ms",
    "WLAN_PERFORMANCE": r"coresim-town",
    "E2E_DATA_VOL_TRANS_TIME": rf"\n{METER} .*\d",
    "PDU_SESSION_TRAFFIC": r"enterprise +matching +telemetry",
    "PFD_DETERMINATION": r"from 198\.51\.100\.40 8883",
    "MOVEMENT_BEHAVIOUR": r"\d km/h",
    "LOC_ACCURACY": r"DL_TDOA +\d+%",
    "RELATIVE_PROXIMITY": r"imsi-9997000000000(4[3-9]|5[0-2]), imsi-9997000000000(4[3-9]|5[0-2])",
}


def asked(stack, *arguments):
    """In this process, since 21 interpreters would take longer to start than the demo."""
    (command := typer.Typer()).command()(ask)
    done = CliRunner().invoke(command, [*arguments, "--url", stack.url], env={"COLUMNS": "250"})
    return done.output or repr(done.exception)


@pytest.mark.soak
async def test_the_demo_shows_a_prediction_and_answers_every_id(up):
    stack = await up("--demo")
    await to_thread(stack.wait_for_output, "nwdaf watch")
    story = r"simulated.*A statistic.*upf-1 .*A prediction[^\n]* by model \d+.*upf-1 .*120 minutes"
    assert re.search(story, stack.output, re.DOTALL), stack.output

    assert EXPECTED.keys() == ANALYTICS.keys()
    # UEs are located only once someone has asked, so a first answer may lack positions.
    wrong, deadline = dict.fromkeys(EXPECTED), time.monotonic() + 90
    while wrong and time.monotonic() < deadline:
        answers = {event: asked(stack, event) for event in wrong}
        wrong = {e: text for e, text in answers.items() if not re.search(EXPECTED[e], text)}
        await sleep(1)
    assert wrong == {}

    def troubles():
        services = stack.json("status")["services"]
        sources = services["dccf"]["status"]["sources"]
        kinds = {source["kind"] for source in sources if source["events"]}
        assert len(sources) >= 24
        return [s for s in sources if s["state"] == "failing"], {"amf", "nsacf", "oam"} - kinds

    until(lambda: troubles() == ([], set()), 30)
    for name in ("anlf", "dccf", "mfaf", "adrf", "coresim"):
        assert '"level": "error"' not in stack.log(name)
