"""The compose file and the Dockerfile, as far as they can be checked with no container engine."""

import json
import os
import re
import secrets
import shlex
import subprocess
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from praya.cli.venue import serve, serve_process
from tests.deploy.chart import ROOT
from tests.deploy.tools import tool
from tests.support.debian import run

pytestmark = pytest.mark.slow

DEPLOY = ROOT / "deploy"
SECRETS = {name: secrets.token_hex() for name in ("PRAYA_SERVICE_KEY", "PRAYA_ADMIN_PASSWORD")}


def config_command():
    options = [f"--file={DEPLOY}/compose.yaml", f"--env-file={os.devnull}", "--profile=monitoring"]
    return [tool("docker-compose"), *options, "config", "--format=json"]


@pytest.fixture(scope="module")
def services():
    return json.loads(run(*config_command(), env=SECRETS))["services"]


@pytest.mark.parametrize("missing", SECRETS)
def test_it_has_no_password_of_its_own(missing):
    result = subprocess.run(
        config_command(), env=SECRETS | {missing: ""}, capture_output=True, text=True
    )
    assert result.returncode
    assert missing in result.stderr


def test_its_commands_and_variables_give_settings_that_fit_together(services, monkeypatch):
    loaded = []

    def load(_make, kind, standby, wait, service_key_file, **given):
        loaded.append(kind.load(**given))

    monkeypatch.setattr(serve_process, "serve", load)
    settings = {}
    for name, service in services.items():
        if (service.get("command") or [""])[0] == "serve":
            result = CliRunner().invoke(
                serve.app, service["command"][1:], env=service["environment"]
            )
            assert result.exit_code == 0, result.output
            settings[name] = loaded.pop()
            known = {f"PRAYA_{field.upper()}" for field in type(settings[name]).model_fields}
            assert set(service["environment"]) - known == {"PRAYA_WAIT"}

    commands = {each.name for each in serve.app.registered_commands}
    assert {name.partition("-")[0] for name in settings} == commands
    gateway = settings["gateway"]
    shards = [each.shard for name, each in settings.items() if name.startswith("matching")]
    assert shards == list(range(gateway.shards))
    for name in "risk", "clearing", "marketdata", "statistics":
        port = getattr(settings[name], f"{name}_port")
        assert getattr(gateway, f"{name}_address") == f"{name}:{port}"
    for door in "gateway", "control":
        ports = {port for name, port in settings[door] if name.endswith("_port")}
        assert {each["target"] for each in services[door]["ports"]} == ports - {gateway.status_port}
    (job,) = yaml.safe_load((DEPLOY / "compose/prometheus.yaml").read_text())["scrape_configs"]
    targets = {f"{name}:{each.status_port}" for name, each in settings.items()}
    assert set(job["static_configs"][0]["targets"]) == targets


def test_its_broker_flushes_and_its_log_is_archived_to_a_volume(services):
    assert "\nlog.flush.interval.messages=1\n" in (DEPLOY / "compose/kafka.properties").read_text()
    command, folder, *options = services["archive"]["command"]
    (volume,) = services["archive"]["volumes"]
    assert (command, options) == ("archive", ["--every=3600"])
    assert Path(folder).is_relative_to(volume["target"])


def test_it_listens_on_loopback_and_mounts_what_exists(services):
    for service in services.values():
        assert service["read_only"]
        assert {port["host_ip"] for port in service.get("ports", [])} <= {"127.0.0.1"}
        for volume in service.get("volumes", []):
            assert volume["type"] == "volume" or Path(volume["source"]).exists()


def test_the_image_is_built_from_every_package_and_nothing_else():
    lines = re.findall(r"^COPY (?!--from)(.+)$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    copied = {source for line in lines for source in shlex.split(line)[:-1]}
    let_in = re.findall(r"^!(.+)$", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert copied == set(let_in)
    assert all((ROOT / source).exists() for source in copied)
    assert {package.parents[1].name for package in ROOT.glob("*/praya*/__init__.py")} <= copied
