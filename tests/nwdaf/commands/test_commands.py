"""The commands as a user runs them, against one real stack."""

import csv
import io
import json
import signal
import urllib.request

import pyarrow.parquet
import pytest

from nwdaf.embedded.process import answers
from sbi_common.protocol.nf_ids import identify
from tests.support.ports import free_port
from tests.support.stack import Stack, nwdaf, running, until

HEAD = "time,nf_instance_id,nf_type,load\n"
MARKUP = "[red]=upf</b>"
HISTORY = HEAD + "".join(
    f"2020-01-01T00:{minute:02}:00Z,{nf},{nf_type},{load}\n"
    for nf, nf_type, loads in (("amf-1", "AMF", (10, 20, 60)), (MARKUP, "UPF", (70, 80, 90)))
    for minute, load in zip((0, 10, 20), loads, strict=True)
)
LIVE = ("--nf", "live", "--last", "1h", "--every", "1s")
PERIOD = ("--start", "2020-01-01", "--end", "2020-01-01T01:30+01:00")


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("stack")) as stack:
        imported = json.loads(stack.run("import", "-", "--json", input=HISTORY).stdout)
        assert (imported["rows"], imported["nfs"]) == (6, 2)
        assert (imported["start"], imported["end"]) == (
            "2020-01-01T00:00:00Z",
            "2020-01-01T00:30:00Z",
        )
        recent = f"{HEAD}2020-01-01T00:00Z,live,SMF,42\n2020-01-01T01:00Z,live,SMF,42\n"
        stack.run("import", "-", "--end-now", input=recent)
        yield stack


def loads(answer):
    infos = answer["nfLoadLevelInfos"]
    return {i["nfInstanceId"]: (i["nfLoadLevelAverage"], i["nfLoadLevelpeak"]) for i in infos}


def subscriptions(stack):
    with urllib.request.urlopen(f"{stack.operations('anlf')}/status") as response:
        return json.load(response)["subscriptions"]


def test_status(stack):
    assert stack.json("status")["ready"]
    rows = [line.split() for line in stack.run("status").stdout.splitlines()[1:6]]
    assert [row[:2] for row in rows] == [
        [name, "ready"] for name in ("AnLF", "MTLF", "DCCF", "MFAF", "ADRF")
    ]
    assert [row[3] for row in rows] == ["serves", "models:", "subscriptions:", "bus:", "events:"]
    assert "Traceback" not in stack.log("anlf")


def test_imported_rows_can_be_asked_about_at_once(stack):
    amf, upf = identify("amf-1")[0], identify(MARKUP)[0]
    assert loads(stack.json("ask", "NF_LOAD", *PERIOD)) == {amf: (30, 60), upf: (80, 90)}
    assert loads(stack.json("ask", "nf_load", *PERIOD, "--nf", "amf-1")) == {amf: (30, 60)}
    table = stack.run("ask", "NF_LOAD", *PERIOD, "--nf-type", "upf").stdout.splitlines()
    assert [row.split() for row in table[1:]] == [
        ["NF", "Type", "Load", "Peak"],
        [MARKUP, "UPF", "80%", "90%"],
    ]


def test_export_has_each_row_once_and_none_of_a_bad_file(stack, tmp_path):
    stack.run("import", "-", input=HISTORY)
    good = "".join(f"2020-01-01T00:00:00Z,new-{number},SMF,1\n" for number in range(5000))
    refused = stack.run("import", "-", input=f"{HEAD}{good}2020-01-01,x,SMF,high", check=False)
    assert refused.returncode == 2
    assert "line 5002, column 4 (load)" in refused.stderr

    rows = list(csv.DictReader(io.StringIO(stack.run("export", *PERIOD).stdout)))
    assert sorted(row["load"] for row in rows) == ["10", "20", "60", "70", "80", "90"]
    file = tmp_path / "out.parquet"
    early = ("--start", "2020-01-01", "--end", "2020-01-01T00:10")
    assert stack.json("export", file, "--data-set", "imported", *early)["rows"] == 2
    assert sorted(pyarrow.parquet.read_table(file)["load"].to_pylist()) == [10, 70]

    kept = file.read_bytes()
    assert stack.run("export", file, "--kind", "nrf", check=False).returncode == 4
    assert (file.read_bytes(), list(tmp_path.iterdir())) == (kept, [file])


def test_export_of_a_source_s_events(stack):
    def report(event):
        return {"type": event, "state": {"active": True}, "timeStamp": "2020-01-01T00:00:00Z"}

    subscription = {
        "eventList": [{"type": "LOCATION_REPORT"}, {"type": "TIMEZONE_REPORT"}],
        "eventNotifyUri": "http://placeholder.invalid",
        "notifyCorrelationId": "1",
        "nfId": identify("consumer")[0],
        "anyUE": True,
    }
    notification = {"reportList": [report("LOCATION_REPORT"), report("TIMEZONE_REPORT")]}
    record = {
        "dataSub": [{"amfDataSub": subscription}],
        "dataNotif": {"amfEventNotifs": [notification]},
    }
    url = f"{stack.address('adrf')}/nadrf-datamanagement/v1/data-store-records"
    headers = {"Content-Type": "application/json"}
    urllib.request.urlopen(
        urllib.request.Request(url, json.dumps(record).encode(), headers)
    ).close()

    def exported(*flags):
        return list(csv.DictReader(io.StringIO(stack.run("export", "--kind=amf", *flags).stdout)))

    (row,) = exported("--event", "TIMEZONE_REPORT")
    assert (row["time"], row["kind"]) == ("2020-01-01T00:00:00Z", "amf")
    assert json.loads(row["body"]) == {"reportList": [report("TIMEZONE_REPORT")]}
    assert len(exported("--subscription", json.dumps(subscription))) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_watch_prints_reports_and_unsubscribes_however_it_ends(stack, number):
    before = subscriptions(stack)
    with stack.spawn("watch", "NF_LOAD", *LIVE, "--json") as watch:
        try:
            reports = [json.loads(watch.stdout.readline()) for _ in range(2)]
            assert subscriptions(stack) != before
        finally:
            watch.send_signal(number)
        assert "Traceback" not in watch.stderr.read()
    assert [loads(report) for report in reports] == [{identify("live")[0]: (42, 42)}] * 2
    until(lambda: subscriptions(stack) == before)


def test_a_watch_that_a_killed_console_left_behind_is_ended(stack):
    before = subscriptions(stack)
    with stack.spawn("watch", "NF_LOAD", *LIVE) as watch:
        assert "Watching" in watch.stderr.readline()
        stack.kill("console")
        watch.communicate()
    assert watch.returncode == 3
    until(lambda: subscriptions(stack) == before)
    assert "Traceback" not in stack.log("console")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("ask", "NF_LOAD", "--start", "2020-01-01", "--end", "2199-01-01"), 2, "BOTH_STAT_PRED"),
        (("ask", "NF_LOAD", "--filter", '{"snssais": [{"sst": 1, "sd": "1"}]}'), 2, "/sd"),
        (("ask", "NF_LOAD", "--last", "1h", "--next", "1h"), 2, "only one of"),
        (("ask", "NF_LOAD", *PERIOD, "--nf-type", "NEF"), 4, "Error: "),
        (("watch", "NO_SUCH_EVENT"), 2, "Error: "),
        (("train", "NF_LOAD"), 4, "UNAVAILABLE_DATA"),
        (("train", "NO_SUCH_EVENT"), 1, "can be trained"),
        (("import", "absent.csv"), 2, "absent.csv: No such file"),
        (("export", "--kind", "gossip"), 2, "kind"),
        (("export", "--kind", "amf"), 2, "amf needs an event"),
    ],
)
def test_an_error_is_one_message_and_a_status(stack, arguments, status, message):
    done = stack.run(*arguments, check=False)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_without_a_stack_the_message_says_how_to_get_one():
    done = nwdaf("status", "--url", f"http://127.0.0.1:{free_port()}")
    assert done.returncode == 3
    assert "nwdaf up" in done.stderr


def test_migrate_needs_only_a_database(postgres_url):
    done = nwdaf("migrate", "--postgres", postgres_url)
    assert (done.returncode, done.stdout.count("up to date")) == (0, 5), done.stderr


def test_a_data_dir_in_use_is_refused(stack):
    done = nwdaf("up", "--data-dir", stack.data, "--port", free_port(16))
    assert done.returncode == 1
    assert "Another `nwdaf up` is using" in done.stderr


def test_a_dead_service_and_a_dead_server_come_back(stack):
    before = stack.pids()
    stack.kill("postgres")
    stack.kill("anlf")
    until(lambda: stack.run("ask", "NF_LOAD", *PERIOD, check=False).returncode == 0)
    stack.wait_ready()
    assert {name for name, pid in stack.pids().items() if pid != before[name]} == {
        "postgres",
        "anlf",
    }
    assert "anlf ended; restarting" in stack.output


def test_nothing_outlives_up_and_the_next_one_has_the_data(stack):
    """Stays last in this file, because it stops the stack."""
    everything = stack.processes()
    stack.up.kill()
    stack.up.wait()
    until(lambda: not any(map(running, everything)))
    stack.start()
    assert len(loads(stack.json("ask", "NF_LOAD", *PERIOD))) == 2
    assert stack.stop(signal.SIGINT) == 0
    assert not answers(f"{stack.url}/healthz")


def test_help_imports_nothing_slow():
    imported = nwdaf("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.split()
    assert "nwdaf.reports.analytics" in imported
    assert {"nwdaf_analytics", "numpy", "pydantic", "sqlalchemy", "aiohttp"}.isdisjoint(imported)
