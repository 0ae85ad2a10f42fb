from pathlib import Path

import yaml

from coresim.demo import dccf_settings
from nwdaf.services import SERVICES
from sbi_common.settings import KafkaSettings
from tests.deploy import tools
from tests.deploy.chart import Release
from tests.deploy.compose import CONFIG, Project
from tests.support.reference import ROOT


def published(project):
    return {
        name: f"{port['host_ip']}:{port['published']}"
        for name, service in project.services.items()
        for port in service.get("ports", [])
    }


def test_ports_are_on_loopback_and_the_servers_have_none():
    ports = published(Project())
    assert ports.keys() == {*SERVICES, "console", "prometheus", "grafana"}
    assert all(address.startswith("127.0.0.1:") for address in ports.values())


def test_an_address_publishes_and_advertises_the_five_services(tmp_path):
    (tmp_path / "own.yaml").write_text("core: open5gs")
    project = Project(ADDRESS="192.0.2.1", SETTINGS=str(tmp_path / "own.yaml"))
    for name in SERVICES:
        settings = project.container(name).settings(tmp_path)
        assert (settings.core, settings.nrf) == ("open5gs", None)
        assert settings.api_root == f"http://{published(project)[name]}"
        assert settings.api_root.startswith("http://192.0.2.1:")
    assert published(project)["console"] == "127.0.0.1:8800"


def test_the_consoles_token_has_no_default():
    done = tools.attempt(*CONFIG, env={})
    assert done.returncode
    assert "NWDAF_CONSOLE__TOKEN" in done.stderr


def test_the_demo_measures_every_simulated_nf():
    settings = yaml.safe_load((ROOT / "deploy/compose/demo.yaml").read_text())
    assert settings["dccf"] == dccf_settings(settings["nrf"])


def test_prometheus_scrapes_every_service_and_has_the_alerts(tmp_path):
    project = Project()
    files = project.container("prometheus").files
    for path, text in files.items():
        (tmp_path / path.name).write_text(text)
    assert "rules found" in tools.run("promtool", "check", "config", tmp_path / "prometheus.yml")
    (job,) = yaml.safe_load(files[Path("/etc/prometheus/prometheus.yml")])["scrape_configs"]
    assert job["job_name"] == "nwdaf"
    assert {each["labels"]["component"]: each["targets"] for each in job["static_configs"]} == {
        name: [f"{name}:{project.container(name).settings(tmp_path).operations_port}"]
        for name in SERVICES
    }


def test_grafana_is_given_the_dashboard():
    grafana = Project().container("grafana")
    provision = Path("/etc/grafana/provisioning/dashboards/nwdaf.yaml")
    (provider,) = yaml.safe_load(grafana.files[provision])["providers"]
    home = Path(grafana.variables["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert home in grafana.files
    assert home.parent == Path(provider["options"]["path"])


def test_the_servers_are_those_of_the_chart():
    project, release = Project(), Release({})
    for name in ("postgres", "valkey", "kafka"):
        (container,) = release.pods()[name]["spec"]["containers"]
        assert project.services[name]["image"] == container["image"]
    assert project.container("mlflow").variables == release.container("mlflow").variables

    for each in (project, release):
        command = " ".join(each.container("valkey").command)
        assert "--maxmemory 512mb --maxmemory-policy noeviction" in command
    properties = release.container("kafka").files[Path("/etc/server/server.properties")].split()
    bounds = {"retention.bytes": 12 * 2**30 // KafkaSettings().partitions, "segment.bytes": 2**27}
    for name, size in bounds.items():
        assert f"log.{name}={size}" in properties
        variable = f"KAFKA_LOG_{name.upper().replace('.', '_')}"
        assert project.container("kafka").variables[variable] == str(size)
