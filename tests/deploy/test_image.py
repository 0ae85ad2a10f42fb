import json
import subprocess
from pathlib import Path
from urllib.request import Request, urlopen

import pytest

from nwdaf.services import SERVICES
from tests.deploy import tools
from tests.deploy.chart import Release
from tests.deploy.compose import Project
from tests.deploy.containers import Host
from tests.deploy.dockerfile import LAST_STAGE, STEPS


def test_hadolint():
    tools.run("hadolint", "Dockerfile")


def test_the_user_is_the_one_that_the_chart_runs_as():
    context = Release({}).pods()["anlf"]["spec"]["securityContext"]
    assert dict(STEPS[LAST_STAGE:])["USER"] == f"{context['runAsUser']}:{context['runAsGroup']}"


@pytest.mark.acceptance
def test_the_install_steps_give_a_whole_product(image, postgres_url, tmp_path):
    (packages,) = image.glob("lib/*/site-packages")
    sources = image.parents[1] / "sources"
    files = [Path(*f.relative_to(sources).parts[1:]) for f in sources.glob("*/*/**/*.*")]
    assert len(files) > 100
    assert [file for file in files if not (packages / file).exists()] == []
    assert not (packages / "pytest").exists()

    def run(program, *arguments):
        command = [image / "bin" / program, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env={}, text=True)

    assert run("nwdaf", "migrate", "--postgres", postgres_url).count("up to date") == len(SERVICES)
    run("python", "-c", "import boto3, psycopg2, nwdaf.console.app")


def create_experiment(url):
    headers = {"content-type": "application/json"}
    request = Request(f"{url}/api/2.0/mlflow/experiments/create", b'{"name": "load"}', headers)
    with urlopen(request, timeout=60) as reply:
        return json.load(reply)["experiment_id"]


@pytest.mark.soak
def test_the_charts_mlflow_runs_from_it_on_postgres(image, postgres_url, tmp_path):
    url = f"postgresql+psycopg2:{postgres_url.partition(':')[2]}"
    secrets = {"stores": {"MLFLOW_BACKEND_STORE_URI": "the-database"}}
    release = Release({"mlflow": {"existingSecret": "stores"}}, secrets)
    with Host(tmp_path, release.addresses(), {"the-database": url}, image / "bin") as host:
        host.run(release.container("mlflow", "initContainers"))
        host.start(release.container("mlflow"))
        assert create_experiment(host.url("mlflow", 5000))
    assert not list(tmp_path.rglob("*.db"))


@pytest.mark.soak
def test_composes_mlflow_runs_from_it_on_sqlite(image, tmp_path):
    project = Project()
    for _ in ("a new volume", "the same again"):
        with Host(tmp_path, project.addresses(), {}, image / "bin") as host:
            host.start(project.container("mlflow"))
    assert (tmp_path / "mlflow/data/mlflow.db").exists()
