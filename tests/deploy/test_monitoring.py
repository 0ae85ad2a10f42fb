import json
import re

import yaml

from nwdaf.services import SERVICES, definition
from tests.deploy import tools
from tests.deploy.chart import CHART
from tests.support.reference import ROOT

ALERTS = CHART / "files/alerts.yaml"
RULES = [rule for group in yaml.safe_load(ALERTS.read_text())["groups"] for rule in group["rules"]]
PANELS = json.loads((CHART / "files/dashboard.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel.get("targets", [])]
SUFFIXES = {"counter": ["_total"], "gauge": [""], "histogram": ["_count", "_sum", "_bucket"]}

# For each alert, series that it must fire on and series that it must not, a sample a minute.
OK, BAD = 'nwdaf_request_seconds_count status="200"', 'nwdaf_request_seconds_count status="503"'
FAST, SLOW, ALL = (f'nwdaf_request_seconds_bucket le="{le}"' for le in ("0.5", "2.5", "+Inf"))
SOURCES, ABANDONED = "nwdaf_dccf_sources", 'nwdaf_notifications_total outcome="abandoned"'
FAILED = 'nwdaf_trainings_total outcome="failed"'
CASES = [
    ("ServiceDown", {"up": "1x80 0x9"}, {'up pod="a"': "0x90", 'up pod="b"': "1x90"}),
    ("ServiceDown", {"up": "1x75"}, {"up": "1x88 0 1"}),
    ("RequestsFailing", {OK: "0+90x90", BAD: "0+10x90"}, {OK: "0+99x90", BAD: "0+1x90"}),
    (
        "RequestsSlow",
        {FAST: "0+95x90", SLOW: "0+100x90", ALL: "0+100x90"},
        {FAST: "0+999x90", SLOW: "0+1000x90", ALL: "0+1000x90"},
    ),
    (
        "BackgroundWorkFailing",
        {"nwdaf_task_failures_total": "0+1x90"},
        {"nwdaf_task_failures_total": "0x85 9x4"},
    ),
    (
        "SourceFailing",
        {f'{SOURCES} state="failing"': "1x90"},
        {f'{SOURCES} state="failing"': "0x90", f'{SOURCES} state="silent"': "1x90"},
    ),
    ("BusLagging", {"nwdaf_bus_lag": "1001x90"}, {"nwdaf_bus_lag": "1000x90"}),
    ("BusUnreachable", {"nwdaf_bus_lag": "NaN " * 90 + "NaN"}, {"nwdaf_bus_lag": "0x90"}),
    (
        "EventsSetAside",
        {"nwdaf_mfaf_set_aside_total": "0x80 1x9"},
        {"nwdaf_mfaf_set_aside_total": "1x90"},
    ),
    ("Backlog", {"nwdaf_outbox_messages": "1001x90"}, {"nwdaf_outbox_messages": "1000x90"}),
    ("NotificationsAbandoned", {ABANDONED: "_x80 7x10"}, {ABANDONED: "7x90"}),
    ("NotificationsAbandoned", {ABANDONED: "7x80 9x9"}, {ABANDONED: "_x5 7x85"}),
    ("TrainingFailed", {FAILED: "_x80 1x10"}, {FAILED: "1x90"}),
    ("TrainingFailed", {FAILED: "1x80 2x9"}, {'nwdaf_trainings_total outcome="lost"': "0+1x90"}),
]


def test_promtool_accepts_the_alerts_and_the_dashboards_queries(tmp_path):
    queries = [query.replace("$__rate_interval", "1m") for query in QUERIES]
    rules = [{"record": f"query{n}", "expr": query} for n, query in enumerate(queries)]
    file = tmp_path / "dashboard.yaml"
    file.write_text(yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    tools.run("promtool", "check", "rules", "--lint-fatal", ALERTS, file)


def test_each_alert_fires_on_its_trouble_and_not_otherwise(tmp_path):
    def scenario(alert, series, fires):
        query = f'count(ALERTS{{alertname="Nwdaf{alert}", alertstate="firing"}})'
        expected = [{"labels": "{}", "value": 1}] if fires else []
        return {
            "name": f"{alert} on {series}",
            "interval": "1m",
            "input_series": [
                {"series": f'{name}{{job="nwdaf", {labels}}}', "values": values}
                for selector, values in series.items()
                for name, _, labels in [selector.partition(" ")]
            ],
            "promql_expr_test": [{"expr": query, "eval_time": "90m", "exp_samples": expected}],
        }

    assert {f"Nwdaf{case[0]}" for case in CASES} == {rule["alert"] for rule in RULES}
    tests = [scenario(alert, bad, True) for alert, bad, _ in CASES]
    tests += [scenario(alert, good, False) for alert, _, good in CASES]
    file = tmp_path / "tests.yaml"
    file.write_text(yaml.safe_dump({"rule_files": [str(ALERTS)], "tests": tests}))
    tools.run("promtool", "test", "rules", file)


async def test_every_metric_and_label_exists_and_is_documented(network):
    labels, families = {"up": set()}, set()
    for name in SERVICES:
        service = await network.start(definition(name))
        for family in service.metrics.collect():
            # A metric with labels has no sample before its first use, so ask its collector.
            collector = service.metrics._names_to_collectors.get(family.name)
            own = set(getattr(collector, "_labelnames", ()))
            labels |= {family.name + suffix: own for suffix in SUFFIXES[family.type]}
            families.add(family.name)
    for query in QUERIES + [rule["expr"] for rule in RULES]:
        metrics = re.findall(r"(\w+)\{", query)
        assert metrics
        assert set(re.findall(r"\b(?:nwdaf|process)_\w+", query)) <= set(metrics) <= labels.keys()
        grouped = re.findall(r"\w+", " ".join(re.findall(r"by \((.*?)\)", query)))
        used = {*grouped, *re.findall(r'(\w+)(?:=~?|!=)"', query)}
        for metric in metrics:
            assert used - {"job", "namespace", "component", "le"} <= labels[metric], query
    manual = (ROOT / "docs/operations.md").read_text()
    named = [name for name in families if name.startswith("nwdaf_")]
    assert [n for n in named + [rule["alert"] for rule in RULES] if f"`{n}" not in manual] == []
