"""The rendered chart, read the way that a cluster would read it."""

import base64
import re
from pathlib import Path

import yaml

from nwdaf.services import CONSOLE, SERVICES
from tests.deploy import tools
from tests.deploy.containers import Container
from tests.support.reference import ROOT

CHART = ROOT / "deploy/helm"
TEMPLATE = ("helm", "template", "lab", CHART, "--namespace=analytics", "--values=-")
DOMAIN = "analytics.svc.cluster.local"
COMPONENT = "app.kubernetes.io/component"


def example(name) -> dict:
    return yaml.safe_load((CHART / "examples" / f"{name}.yaml").read_text())


class Release:
    """`secrets` are those that the operator made, by name."""

    def __init__(self, values: dict, secrets: dict | None = None):
        self.text = tools.run(*TEMPLATE, input=yaml.safe_dump(values))
        self.objects = [found for found in yaml.load_all(self.text, yaml.CSafeLoader) if found]
        self.secrets = (secrets or {}) | {
            name: {key: base64.b64decode(text).decode() for key, text in secret["data"].items()}
            for name, secret in self._named("Secret").items()
        }

    def of(self, *kinds) -> dict:
        """By component."""
        return {o["metadata"]["labels"][COMPONENT]: o for o in self.objects if o["kind"] in kinds}

    def pods(self) -> dict:
        """By component, each with its `metadata` and `spec`."""
        workloads = self.of("Deployment", "StatefulSet")
        return {name: o["spec"]["template"] for name, o in workloads.items()} | self.of("Pod")

    def addresses(self) -> dict[str, tuple[str, int]]:
        """For each HOST:PORT of a Service, the component and the port that it leads to."""
        found = {}
        for name, service in self._named("Service").items():
            wanted = service["spec"]["selector"].items()
            ((component, pod),) = (
                each
                for each in self.pods().items()
                if wanted <= each[1]["metadata"]["labels"].items()
            )
            ports = _ports(pod["spec"]["containers"][0])
            for port in service["spec"]["ports"]:
                found[f"{name}.{DOMAIN}:{port['port']}"] = component, ports[port["targetPort"]]
        return found

    def services(self) -> list[Container]:
        return [self.container(name) for name in (*SERVICES, CONSOLE) if name in self.pods()]

    def container(self, component, among="containers") -> Container:
        pod = self.pods()[component]["spec"]
        (spec,) = pod[among]
        variables = self._variables(spec)
        volumes = {volume["name"]: volume for volume in pod.get("volumes", [])}
        files = {
            Path(mount["mountPath"], name): text
            for mount in spec.get("volumeMounts", [])
            if (source := volumes.get(mount["name"], {}).get("configMap"))
            for name, text in self._named("ConfigMap")[source["name"]]["data"].items()
        }
        probes = [
            f"http://127.0.0.1:{_ports(spec)[get['port']]}{get['path']}"
            for kind in ("startupProbe", "readinessProbe", "livenessProbe")
            if (get := spec.get(kind, {}).get("httpGet"))
        ]
        words = spec.get("command", []) + spec.get("args", [])
        return Container(
            component, [_expand(w, variables) for w in words], variables, files, probes
        )

    def _variables(self, container) -> dict[str, str]:
        variables = {}
        for source in container.get("envFrom", []):
            if "secretRef" in source:
                variables |= self.secrets[source["secretRef"]["name"]]
            else:
                variables |= self._named("ConfigMap")[source["configMapRef"]["name"]]["data"]
        for variable in container.get("env", []):
            if source := variable.get("valueFrom", {}).get("secretKeyRef"):
                variables[variable["name"]] = self.secrets[source["name"]][source["key"]]
            else:
                variables[variable["name"]] = _expand(variable["value"], variables)
        return variables

    def _named(self, kind) -> dict:
        return {o["metadata"]["name"]: o for o in self.objects if o["kind"] == kind}


def _ports(container) -> dict[str, int]:
    return {port["name"]: port["containerPort"] for port in container["ports"]}


def _expand(text, variables) -> str:
    return re.sub(r"\$\((\w+)\)", lambda found: variables[found[1]], text)
