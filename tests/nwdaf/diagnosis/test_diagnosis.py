"""The diagnosis of status pages, with the real analytics' declarations; and of real services."""

import asyncio
import json
import re
import time
from email.utils import formatdate
from types import SimpleNamespace

import asyncpg
import pytest
import redis.exceptions
from aiohttp import web

from anlf.app import DEFINITION as ANLF
from anlf.status import describe_requirements
from dccf.app import DEFINITION as DCCF
from nwdaf.commands.ask import ask
from nwdaf.commands.doctor import doctor
from nwdaf.commands.status import status
from nwdaf.console.app import running
from nwdaf.console.settings import ConsoleSettings
from nwdaf.diagnosis import report as unserved
from nwdaf.diagnosis.problems import Disk
from nwdaf.errors import Failure
from nwdaf.remote import ConsoleClient
from nwdaf.stack.health import Health
from nwdaf_analytics.inputs.requirements import Measured
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.http.peer_clocks import least_offset
from sbi_common.protocol.codec import encode, parse
from sbi_common.runtime.outages import as_problem
from tests.support.open5gs import replayed
from tests.support.ports import free_port
from tests.support.services import eventually

YES, PARTLY, UNTRIED, NO = "answerable", "partly answerable", "not tried", "not answerable"
RADIO, PING_PONG = "UNEXPECTED_RADIO_LINK_FAILURES", "PING_PONG_ACROSS_CELLS"
NRF = {"root": "http://nrf", "registered": True, "error": None, "omitted": [], "tokenErrors": {}}
GIB = 2**30


def diagnose(services, disk=None):
    """Both ways through the wire, which leaves out what is null."""
    return parse(encode(unserved.diagnose(parse(encode(services)), disk)))


def source(name, kind, *types, state="active", mode="subscribed", **more):
    row = {"name": name, "kind": kind, "nfType": kind.upper(), "nfInstanceId": name, "mode": mode}
    return (
        row | {"state": state, "events": 1, "eventTypes": types, "address": f"http://{name}"} | more
    )


def stack(*sources, stored=(), asked=(), nrf=NRF, core="standard", **sections):
    """`stored` has inputs' names, and measurements' names each with a label or None."""

    async def sources_of(data, _):
        if not isinstance(data, Measured):
            return [""] if data.name in stored else []
        if data.beside:
            return []
        series = [each for each in stored if isinstance(each, tuple) and each[0] in data.names]
        return ["file"] if any(not data.labels or s[1] in data.labels for s in series) else []

    async def no_nfs():
        return []

    holdings, nfs = SimpleNamespace(sources_of=sources_of), SimpleNamespace(find=no_nfs)
    requirements = asyncio.run(describe_requirements(holdings, nfs))
    names = ["measurements", "nf-profiles", *asked]
    inputs = [{"input": n, "subscribed": True, "requested": True, "error": None} for n in names]
    common = {"service": {"core": core, "failing": {}}, "nrf": nrf}
    anlf = common | {"requirements": requirements, "inputs": inputs} | sections
    dccf = common | {"sources": list(sources)} | sections
    return {"anlf": {"ready": True, "status": anlf}, "dccf": {"ready": True, "status": dccf}}


def verdicts(diagnosis):
    """Of the Analytics IDs, and of the exceptions."""
    told = {each["event"]: each for each in diagnosis["analytics"]}
    exceptions = {output["name"]: output for output in told["ABNORMAL_BEHAVIOUR"]["outputs"]}
    return {name: each["verdict"] for name, each in (told | exceptions).items()}


def gap_of(diagnosis, data):
    (gap,) = (gap for gap in diagnosis["gaps"] if any(data in name for name in gap["data"]))
    return gap


def problems(services, disk=None, severity="error"):
    return [p for p in diagnose(services, disk)["problems"] if p["severity"] == severity]


def test_without_a_core_only_what_was_imported_can_be_answered():
    assert set(verdicts(diagnose(stack(nrf=None))).values()) == {NO}
    stored = [("NF.Load", None), ("DRB.UEThpDl", None), ("RRU.PrbTotDl", "cell"), "locations"]
    diagnosis = diagnose(stack(stored=stored, nrf=None))
    told = verdicts(diagnosis)
    assert len(told) == 21 + 9
    assert {name for name in told if told[name] != NO} == {
        "NF_LOAD", "USER_DATA_CONGESTION", "NETWORK_PERFORMANCE", "UE_MOBILITY",
        "MOVEMENT_BEHAVIOUR", "ABNORMAL_BEHAVIOUR", PING_PONG, "UNEXPECTED_UE_LOCATION",
    }  # fmt: skip
    assert (told["UE_MOBILITY"], told["NF_LOAD"]) == (YES, PARTLY)
    # A throughput is of use only for a cell.
    assert "nwdaf import" in gap_of(diagnosis, "DRB.UEThpDl by cell")["remedy"]
    assert "--nrf" in gap_of(diagnosis, "COMMUNICATION_FAILURE_REPORT")["remedy"]
    assert diagnosis["problems"] == []


def test_on_a_standard_core_what_was_never_asked_for_is_not_tried():
    amf = source("amf-1", "amf", "LOCATION_REPORT")
    told = verdicts(diagnose(stack(amf, asked=["locations"])))
    assert (told[PING_PONG], told[RADIO], told["UE_COMMUNICATION"]) == (YES, UNTRIED, UNTRIED)
    # No setting has a GMLC locate UEs that nobody asks about.
    assert "anlf.collect" in gap_of(diagnose(stack(amf)), "FAILURE_REPORT")["remedy"]
    assert "anlf.collect" not in gap_of(diagnose(stack(amf)), "the GMLC")["remedy"]

    amf["unsupportedEventTypes"] = {"COMMUNICATION_FAILURE_REPORT": "it answered 400"}
    nobody = {"name": None, "nfInstanceId": None, "address": None, "error": "none is known"}
    no_upf = source("-", "upf", state="silent") | nobody
    diagnosis = diagnose(stack(amf, no_upf, asked=["locations", "radio-link-failures", "usage"]))
    told = verdicts(diagnosis)
    assert (told[RADIO], told["PFD_DETERMINATION"]) == (NO, NO)
    # An application may yet tell of communications.
    assert told["UE_COMMUNICATION"] == UNTRIED
    assert "amf-1 does not support it: it answered 400" in gap_of(diagnosis, "FAILURE")["reason"]
    assert "dccf.sources" in gap_of(diagnosis, "USER_DATA_USAGE_MEASURES from")["remedy"]
    assert diagnosis["problems"] == []


def test_data_that_only_some_of_its_sources_give_is_partial():
    working = source("amf-1", "amf", "LOCATION_REPORT")
    failing = source("amf-2", "amf", state="failing", error="http://amf-2 answered 500")
    refusing = source("amf-2", "amf", state="unsupported", error="it answered 501")
    for other, alarms in ((failing, 1), (refusing, 0)):
        services = stack(working, other, asked=["locations"])
        diagnosis = diagnose(services)
        assert verdicts(diagnosis)[PING_PONG] == verdicts(diagnosis)["UE_MOBILITY"] == PARTLY
        assert "amf-2" in gap_of(diagnosis, "LOCATION_REPORT")["reason"]
        assert len(problems(services)) == alarms
    assert verdicts(diagnose(stack(failing, asked=["locations"])))["UE_MOBILITY"] == NO


def test_a_limit_on_the_ues_that_are_asked_about_is_named():
    services = stack(source("amf-1", "amf", "CONNECTIVITY_STATE_REPORT"), asked=["wakeups"])
    assert verdicts(diagnose(services))["UNEXPECTED_WAKEUP"] == YES
    services["anlf"]["status"]["inputs"][-1]["maxUes"] = 100
    assert verdicts(diagnose(services))["UNEXPECTED_WAKEUP"] == PARTLY
    assert "anlf.followed_ues" in gap_of(diagnose(services), "CONNECTIVITY")["remedy"]


UNREACHABLE = "http://x is unreachable: Connection refused"
AMF = source("amf-1", "amf", "LOCATION_REPORT")
REFUSED = NRF | {"error": "It answered 400 cannot parse."}
TOKENLESS = NRF | {"tokenErrors": {"namf-evts": "None for namf-evts."}}
GUARDED = AMF | {"state": "failing", "error": "it answered 401"}
MUTE = source("smf-1", "oam", mode="polled", state="failing", error=UNREACHABLE)
STUCK = {"failing": {"fill": "why"}, "failingSeconds": {"fill": 1000}}


@pytest.mark.parametrize(
    ("sources", "options", "subject", "words", "remedy"),
    [
        ([], {"nrf": NRF | {"error": UNREACHABLE}}, "nrf", "cannot be reached", "--nrf"),
        ([], {"nrf": REFUSED}, "registration", "cannot parse", "--core"),
        ([], {"nrf": TOKENLESS}, "token", "namf-evts", "registered"),
        ([GUARDED], {}, "token", "amf-1", "oauth2.enabled"),
        ([MUTE], {"core": "open5gs"}, "source", "metrics port of smf-1", "polling.metrics_port"),
        ([AMF], {"clocks": {"http://amf-1": -120}}, "clock", "amf-1 is 2 min behind", "NTP"),
        ([AMF], {"reportTimes": {"amf-1": 7199}}, "clock", "2 h ahead", "time zone"),
        ([], {"service": STUCK}, "task", "fill fails: why", "log"),
    ],
)
def test_a_problem_is_named_with_its_remedy(sources, options, subject, words, remedy):
    first, *others = problems(stack(*sources, **options))
    assert first["subject"] == subject
    assert words in first["message"]
    assert remedy in first["remedy"]
    assert len(others) == (subject == "task")  # Each service has its own tasks.


def test_what_passes_by_itself_or_is_within_bounds_is_no_alarm():
    polled = source("amf-2", "amf", "LOCATION_REPORT", mode="polled", state="silent")
    services = stack(
        AMF,
        polled,
        clocks={"http://amf-1": 2, "http://a-consumer": 900},
        reportTimes={"amf-1": -12, "amf-2": -900},
        service={"failing": {"fill": "why"}, "failingSeconds": {"fill": 3}},
        nrf=NRF | {"omitted": ["nwdafInfo"]},
        misspelt=[{"attributes": [{"attribute": "/nfLoadLvlThd", "likely": "nfLoadLvlThds"}]}],
    )
    assert problems(services, Disk("/data", 500 * GIB, 2 * GIB)) == []
    assert "nwdafInfo" in problems(services, severity="note")[0]["message"]
    assert "meant nfLoadLvlThds" in problems(services, severity="warning")[-1]["remedy"]


@pytest.mark.parametrize(
    ("error", "owner"),
    [
        (asyncpg.DiskFullError('could not extend file "base/5/16384"'), "Postgres"),
        (
            redis.exceptions.ResponseError(
                "MISCONF Errors writing to the AOF file: No space left on device"
            ),
            "Redis or Valkey",
        ),
    ],
)
def test_a_full_disk_is_known_by_its_symptoms(error, owner):
    services = stack(service={"failing": {"storing": as_problem(error).detail}})
    (problem,) = problems(services)
    assert problem["message"].startswith(f"The disk of {owner} is full")


@pytest.mark.parametrize(("free", "words"), [(2**20, "is full"), (GIB // 2, "512 MiB free")])
def test_the_data_directorys_disk_is_watched(free, words):
    (problem,) = problems(stack(), Disk("/data", 100 * GIB, free))
    assert words in problem["message"]
    assert "retention" in problem["remedy"]


def test_services_of_the_release_before_are_diagnosed_as_far_as_they_tell():
    row = {"kind": "amf", "nfType": "AMF", "nfInstanceId": "a", "mode": "subscribed"}
    row |= {"state": "active", "events": 3, "error": None}
    failing = {"failing": {"NRF registration": "http://nrf answered 400"}}
    old = {"ready": True, "status": {"service": failing, "sources": [row]}}
    diagnosis = diagnose({"anlf": {"ready": True, "status": {}}, "dccf": old})
    assert (diagnosis["analytics"], diagnosis["problems"][0]["subject"]) == ([], "registration")
    assert verdicts(diagnose(stack(asked=["locations"]) | {"dccf": old}))[PING_PONG] == UNTRIED
    down = {"ready": False, "error": "it is unreachable"}
    assert verdicts(diagnose(stack() | {"dccf": down}))[PING_PONG] == UNTRIED


@pytest.mark.parametrize(("ahead", "offset"), [(0, 0), (-0.9, 0), (2, 0), (62, 60), (-61, -60)])
def test_a_date_header_shows_no_more_than_its_rounding_and_the_round_trip_allow(ahead, offset):
    assert least_offset(formatdate(1000 + ahead, usegmt=True), 1000, 1002) == offset


def test_up_is_ready_only_once_the_nrf_has_us_and_tells_of_each_change(capsys):
    away = diagnose(stack(nrf=NRF | {"registered": False, "error": UNREACHABLE}))
    fine = diagnose(stack(AMF, asked=["locations"]))

    def output(*diagnoses):
        for diagnosis in diagnoses:
            health.update(diagnosis)
        return "".join(capsys.readouterr())

    health = Health(lambda: away, summarize=True)
    health.announce(lambda: None, has_nrf=True)
    first = output()
    assert "ready" not in first
    assert "The NRF cannot be reached" in first
    assert "--nrf" in first
    assert output(away, away) == ""
    recovered = output(fine)
    assert "Resolved: The NRF cannot be reached" in recovered
    assert "The NWDAF is ready." in recovered
    assert "Answerable (1): UE_MOBILITY" in output(fine)
    assert output(fine, away, fine) == ""
    assert "The NRF cannot be reached" in output(away, away)


def test_up_sums_up_a_polled_core_only_once_it_has_heard_from_it(capsys):
    early = diagnose(stack(core="free5gc"))
    assert UNTRIED in verdicts(early).values()
    health = Health(lambda: early, summarize=True)
    health.announce(lambda: None, has_nrf=True)
    health.update(early)
    assert "Not tried" not in capsys.readouterr().out
    for _ in range(30):
        health.update(early)
    assert capsys.readouterr().out.count("Not tried") == 1


async def test_the_commands_on_real_services_beside_a_replayed_open5gs(network, capsys):
    async def metrics(_):
        ahead = formatdate(time.time() + 600, usegmt=True)
        return web.Response(text="load 5\n", headers={"Date": ahead})

    runner, port = web.ServerRunner(web.Server(metrics, access_log=None)), free_port(2)
    await runner.setup()
    network.stack.push_async_callback(runner.cleanup)
    await web.TCPSite(runner, "127.0.0.1", port).start()
    rule = {"nf_type": "NEF", "measurements": {"NF.Load": "load"}}
    targets = [
        rule | {"name": name, "url": f"http://127.0.0.1:{port + n}/metrics"}
        for n, name in enumerate(["hasty", "mute"])
    ]
    core = await network.stack.enter_async_context(replayed())
    common = {"nrf": core.url, "core": "open5gs"}
    dccf = await network.start(DCCF, delivery="direct", polling={"targets": targets}, **common)
    anlf = await network.start(ANLF, peers={"dccf": dccf.api_root}, collect="core", **common)
    operations = {s.name: f"http://127.0.0.1:{s.settings.operations_port}" for s in (anlf, dccf)}
    settings = ConsoleSettings(
        port=free_port(), operations=operations, peers={"anlf": anlf.api_root}
    )
    await network.stack.enter_async_context(running(settings))
    url = f"http://127.0.0.1:{settings.port}"

    async def settled():
        diagnosis = await asyncio.to_thread(ConsoleClient(url).diagnosis)
        errors = [p for p in diagnosis["problems"] if p["severity"] == "error"]
        # While the AnLF is too busy to give its status, there are no verdicts.
        assert diagnosis["analytics"]
        return len(errors) > 1 and UNTRIED not in verdicts(diagnosis).values()

    async def run(command, *arguments, **options):
        """Its exit status, its output and its error."""
        capsys.readouterr()
        with pytest.raises(Failure) as failure:
            await asyncio.to_thread(command, *arguments, url=url, **options)
        lines = capsys.readouterr().out.splitlines(keepends=True)
        # The services log here too.
        printed = "".join(line for line in lines if not re.match(r"\d{4}-", line))
        return failure.value.exit_code, printed, str(failure.value)

    async def diagnosed():
        """Each source is polled in its own time, so the findings come in any order."""
        code, printed, error = await run(doctor, as_json=True)
        assert (code, error) == (5, "2 problems need the operator.")
        diagnosis = json.loads(printed)
        assert diagnosis["analytics"]
        told = verdicts(diagnosis)
        assert {event for event in ANALYTICS if told[event] != NO} == {
            "NF_LOAD", "SLICE_LOAD_LEVEL", "NSI_LOAD_LEVEL", "NETWORK_PERFORMANCE", "UE_MOBILITY",
            "MOVEMENT_BEHAVIOUR", "ABNORMAL_BEHAVIOUR",
        }  # fmt: skip
        assert (told[PING_PONG], told[RADIO], told["SUSPICION_OF_DDOS_ATTACK"]) == (YES, NO, NO)
        said = " ".join(problem["message"] for problem in diagnosis["problems"])
        assert "The metrics port of mute cannot be reached" in said
        assert "The clock of hasty is 10 min ahead of ours" in said
        assert "UPF does not register in the NRF, so it must be named" in said

        return True

    await eventually(settled)
    await eventually(diagnosed)
    assert f"{RADIO} {NO}" in " ".join((await run(doctor))[1].split())
    code, printed, _ = await run(status)
    assert code == 5
    assert "The metrics port of mute" in printed
    assert (amf := f"amf@{core.host('AMF')}") in printed

    code, printed, error = await run(
        ask, "ABNORMAL_BEHAVIOUR", filter=json.dumps({"excepIds": [RADIO]})
    )
    assert (code, printed) == (4, "")
    assert error.startswith("Cannot tell")
    assert f"Nothing that can be polled at {amf} tells of it" in error
    assert (await run(ask, "UE_COMMUNICATION", last=60))[2].count("No UPF") == 1
