"""The chart, rendered by Helm."""

import base64
import functools
import json
import os
import subprocess
from pathlib import Path

import yaml

from tests.deploy.tools import tool

ROOT = Path(__file__).parents[2]
CHART = ROOT / "charts/praya"
WORKLOADS = ("Deployment", "StatefulSet", "Job", "CronJob")
SITES = ("production", "backup", "witness")
EXAMPLES = {
    "default": [],
    "one-cluster": ["one-cluster"],
    "outside-kafka": ["outside-kafka"],
    **{site: ["two-sites", site] for site in SITES},
}


class RefusedError(Exception):
    pass


def helm(*arguments, values=None, kubeconfig=os.devnull):
    """It sees no cluster but the one given."""
    command = [tool("helm"), *arguments, "--kubeconfig", kubeconfig, "--values", "-"]
    environment = {name: text for name, text in os.environ.items() if "HELM_" not in name}
    result = subprocess.run(
        command, input=json.dumps(values or {}), env=environment, capture_output=True, text=True
    )
    if result.returncode:
        raise RefusedError(result.stderr)
    return result.stdout


def render(values=None, example="default", name="praya"):
    files = [f"--values={CHART}/examples/{file}.yaml" for file in EXAMPLES[example]]
    text = helm("template", name, CHART, "--namespace=venue", *files, values=values)
    return Release(filter(None, yaml.load_all(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))))


@functools.cache
def example(name):
    return render(example=name)


class Release(list):
    def all(self, *kinds):
        return {each["metadata"]["name"]: each for each in self if each["kind"] in kinds}

    def pods(self):
        """Each workload's template."""
        return {name: template(each) for name, each in self.all(*WORKLOADS).items()}

    def files(self, name):
        """Those of a ConfigMap or a Secret."""
        if name in self.all("ConfigMap"):
            return self.all("ConfigMap")[name]["data"]
        return decoded(self.all("Secret")[name])

    def properties(self, name):
        lines = self.files(name)["server.properties"].splitlines()
        return dict(line.split("=", 1) for line in lines)


def template(workload):
    return workload["spec"].get("jobTemplate", workload)["spec"]["template"]


def decoded(secret):
    return {key: base64.b64decode(text).decode() for key, text in secret["data"].items()}


def secret(name, files):
    data = {file: base64.b64encode(text.encode()).decode() for file, text in files.items()}
    return {"kind": "Secret", "metadata": {"name": name}, "data": data}


def container(pod):
    """A sidecar comes after it."""
    return pod["spec"]["containers"][0]


def settings(pod):
    return {each["name"]: each.get("value") for each in container(pod)["env"]}


def selects(selector, labels):
    return selector.items() <= labels.items()
