import functools
import json
import tomllib
from urllib.parse import urlsplit

import pytest
import yaml

from nwdaf.services import SERVICES
from sbi_common.settings import merge
from tests.deploy import tools
from tests.deploy.chart import CHART, DOMAIN, TEMPLATE, Release, example
from tests.support.reference import ROOT

VALUES = {"default": {}} | {f.stem: example(f.stem) for f in sorted(CHART.glob("examples/*.yaml"))}
# What docs/deployment.md tells the operator to make for the production values.
SECRETS = {
    "nwdaf-postgres-url": {"url": "postgresql://nwdaf:secret@db.example.com/nwdaf"},
    "nwdaf-valkey-url": {"url": "rediss://:secret@valkey.example.com"},
    "nwdaf-kafka-user": {"username": "nwdaf", "password": "secret"},
    "nwdaf-console-token": {"token": "secret"},
    "nwdaf-mlflow-stores": {"MLFLOW_BACKEND_STORE_URI": "postgresql+psycopg2://db.example.com/m"},
}
each_example = pytest.mark.parametrize("name", VALUES)


@functools.cache
def rendered(name):
    return Release(VALUES[name], SECRETS)


def built_in(*names) -> list[str]:
    """The different objects as JSON, without the Prometheus Operator's, which the tools lack."""
    objects = [found for name in names for found in rendered(name).objects]
    ours = (found for found in objects if not found["apiVersion"].startswith("monitoring."))
    return sorted(set(map(json.dumps, ours)))


def settings(release, folder):
    return {each.name: each.settings(folder) for each in release.services()}


@each_example
def test_helm_lint(name):
    tools.run("helm", "lint", "--strict", CHART, "--values=-", input=yaml.safe_dump(VALUES[name]))


@each_example
def test_kube_linter(name):
    # Told nothing, it would pass over an object that it cannot decode.
    flags = ("--fail-on-invalid-resource", "--fail-if-no-objects-found")
    tools.run("kube-linter", "lint", *flags, "-", input="\n---\n".join(built_in(name)))


def test_the_kubernetes_schemas(tmp_path):
    objects = built_in(*VALUES)
    (tmp_path / "all.yaml").write_text("\n---\n".join(objects))
    said = tools.run("kubernetes-validate", "--strict", tmp_path / "all.yaml")
    assert said.count("INFO") == len(objects), said


@each_example
def test_every_pod_is_restricted(name):
    """The Pod Security Standard of that name, and a root file system that is read-only."""
    for pod in (pod["spec"] for pod in rendered(name).pods().values()):
        assert pod["enableServiceLinks"] is False
        assert pod["automountServiceAccountToken"] is False
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        for container in pod["containers"] + pod.get("initContainers", []):
            assert container["securityContext"] == {
                "allowPrivilegeEscalation": False,
                "readOnlyRootFilesystem": True,
                "capabilities": {"drop": ["ALL"]},
            }


@each_example
def test_the_services_accept_their_settings_and_find_each_other(name, tmp_path):
    release = rendered(name)
    found, addresses = settings(release, tmp_path), release.addresses()
    assert found.keys() == {*SERVICES, "console"}
    assert {each.host for each in found.values()} == {"0.0.0.0"}
    for service in SERVICES:
        own = found[service]
        assert addresses[urlsplit(own.api_root).netloc] == (service, own.port)
        assert urlsplit(own.api_root).scheme == ("https" if name == "production" else "http")
        assert {getattr(each.peers, service) for each in found.values()} == {own.api_root}
        assert addresses[urlsplit(own.mlflow).netloc] == ("mlflow", 5000)
        operations = urlsplit(getattr(found["console"].operations, service))
        assert addresses[operations.netloc] == (service, own.operations_port)


def test_the_default_servers_are_on_volumes_and_have_the_services_passwords(tmp_path):
    release = rendered("default")
    mfaf, addresses = settings(release, tmp_path)["mfaf"], release.addresses()
    postgres, valkey = urlsplit(mfaf.postgres), urlsplit(mfaf.redis)
    assert addresses[f"{postgres.hostname}:{postgres.port}"] == ("postgres", 5432)
    assert addresses[f"{valkey.hostname}:{valkey.port}"] == ("valkey", 6379)
    assert addresses[mfaf.kafka.servers] == ("kafka", 9092)
    server = release.container("postgres").variables
    assert (server["POSTGRES_USER"], server["POSTGRES_PASSWORD"]) == ("nwdaf", postgres.password)
    assert release.container("valkey").command[1:3] == ["--requirepass", valkey.password]
    assert len({postgres.password, valkey.password}) == 2
    assert postgres.password not in release.text
    claims = {
        name: s["spec"]["volumeClaimTemplates"] for name, s in release.of("StatefulSet").items()
    }
    assert claims.keys() == {"postgres", "valkey", "kafka", "mlflow"}


def test_by_default_only_the_apis_are_open_to_the_cluster():
    release = rendered("default")
    assert {
        service["spec"].get("type", "ClusterIP") for service in release.of("Service").values()
    } == {"ClusterIP"}
    policies = release.of("NetworkPolicy")
    assert policies.keys() == release.pods().keys() - {"test"}
    rules = [rule for policy in policies.values() for rule in policy["spec"]["ingress"]]
    open_ports = {port["port"] for rule in rules if not rule.get("from") for port in rule["ports"]}
    assert open_ports == {8800, 8801, 8802, 8803, 8804, 8805}


def test_production_uses_the_operators_servers_and_secrets(tmp_path):
    release = rendered("production")
    assert not release.of("Secret")
    assert release.of("StatefulSet").keys() == {"mlflow"}
    mfaf = settings(release, tmp_path)["mfaf"]
    assert mfaf.postgres == SECRETS["nwdaf-postgres-url"]["url"]
    assert mfaf.redis == SECRETS["nwdaf-valkey-url"]["url"]
    assert (mfaf.kafka.username, mfaf.kafka.password) == ("nwdaf", "secret")
    mounts = release.pods()["mfaf"]["spec"]["containers"][0]["volumeMounts"]
    for file in (mfaf.tls.key, mfaf.tls.ca, mfaf.oauth2.nrf_key, mfaf.kafka.ca):
        assert str(file.parent) in {mount["mountPath"] for mount in mounts}
    mlflow = release.container("mlflow")
    assert "--artifacts-destination=s3://nwdaf/mlflow" in mlflow.command
    assert mlflow.variables["MLFLOW_BACKEND_STORE_URI"].startswith("postgresql")

    replicas = {name: d["spec"].get("replicas") for name, d in release.of("Deployment").items()}
    assert replicas == {"anlf": None, "mfaf": None, "mtlf": 2, "dccf": 2, "adrf": 2, "console": 1}
    assert release.of("HorizontalPodAutoscaler").keys() == {"anlf", "mfaf"}
    assert release.of("ServiceMonitor").keys() == SERVICES.keys()
    for name, monitor in release.of("ServiceMonitor").items():
        labels = release.of("Service")[f"{name}-operations"]["metadata"]["labels"]
        assert monitor["spec"]["selector"]["matchLabels"].items() <= labels.items()
    rules = yaml.safe_load((CHART / "files/alerts.yaml").read_text())
    assert release.of("PrometheusRule")["alerts"]["spec"] == rules
    dashboard = release.of("ConfigMap")["dashboard"]["data"]["nwdaf.json"]
    assert json.loads(dashboard) == json.loads((CHART / "files/dashboard.json").read_text())


def test_app_protocols():
    def protocols(name):
        services = rendered(name).of("Service")
        return [services[s]["spec"]["ports"][0]["appProtocol"] for s in ("anlf", "console")]

    assert protocols("default") == ["kubernetes.io/h2c", "http"]
    assert protocols("production") == ["https", "http"]


def test_a_service_can_be_left_out_advertised_elsewhere_and_set_apart(tmp_path):
    release = Release(
        {
            "adrf": {"enabled": False, "apiRoot": "http://adrf.example.com"},
            "mtlf": {"enabled": False},
            "anlf": {"apiRoot": "http://nwdaf.example.com:30801", "replicas": 0},
            "dccf": {
                "disruptionBudget": {"enabled": False},
                "networkPolicy": {"operationsFrom": []},
            },
            "kafka": {"enabled": False},
            "mlflow": {"enabled": False},
            "settings": {"limits": {"body_bytes": 33554432}, "anlf": {"retention": "90d"}},
        }
    )
    assert not {"adrf", "mtlf", "kafka", "mlflow"} & {
        found["metadata"]["name"].split("-")[2] for found in release.objects
    }
    anlf, dccf = (settings(release, tmp_path)[name] for name in ("anlf", "dccf"))
    assert (anlf.peers.adrf, anlf.peers.mtlf) == ("http://adrf.example.com", None)
    assert anlf.api_root == "http://nwdaf.example.com:30801"
    assert dccf.peers.anlf == f"http://lab-nwdaf-anlf.{DOMAIN}:8801"
    assert (anlf.retention, anlf.limits.body_bytes) == (90 * 86400, 2**25)
    assert (anlf.kafka.servers, anlf.mlflow) == (None, None)
    assert release.container("valkey").command[-2:] == ["--appendfsync", "always"]
    assert release.of("Deployment")["anlf"]["spec"]["replicas"] == 0
    assert release.of("PodDisruptionBudget").keys() == {"anlf", "mfaf", "console"}
    assert len(release.of("NetworkPolicy")["dccf"]["spec"]["ingress"][1]["from"]) == 1


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"anfl": {"replicas": 2}}, "anfl"),
        ({"anlf": {"replica": 2}}, "replica"),
        ({"defaults": {"replicas": "two"}}, "replicas"),
        ({"anlf": {"apiRoot": "nwdaf:8801"}}, "apiRoot"),
        ({"postgres": {"enabled": False}}, "postgres.existingSecret"),
        ({"settings": {"redis": "redis://:secret@valkey"}}, "valkey.existingSecret"),
        ({"settings": {"kafka": {"servers": "kafka:9092"}}}, "kafka.enabled"),
        ({"settings": {"mlflow": "http://mlflow"}}, "mlflow.enabled"),
        (merge(VALUES["production"], {"mlflow": {"artifacts": "/data/a"}}), "mlflow.artifacts"),
    ],
)
def test_bad_values_are_refused_by_name(values, named):
    done = tools.attempt(*TEMPLATE, input=yaml.safe_dump(values))
    assert done.returncode
    assert named in done.stderr


def test_the_chart_has_the_projects_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == project["version"]
