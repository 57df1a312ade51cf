"""A cluster of the user's, or one that kind makes. Docker builds the image for both."""

import secrets

from praya.client.logins import write_private
from praya.local.cache import ToolError
from tools.kube.kubectl import Kubectl
from tools.kube.layout import FOLDER, KUBECONFIG, PLACES, ROOT
from tools.kube.programs import client, run, say

_KIND = "--name=praya"
_MADE_BY_KIND = FOLDER / "kind"


def use(context: str) -> None:
    """Refuses a cluster in which `make kube-down` would delete somebody's namespace."""
    options = "--minify", "--flatten", f"--context={context}", "--output=json"
    write_private(KUBECONFIG, run(client("kubectl"), "config", "view", *options))
    try:
        there = {each["metadata"]["name"] for each in Kubectl().all("namespaces")}
        if taken := there.intersection(PLACES):
            raise ToolError(f"the cluster {context} already has the namespace {min(taken)}")
    except ToolError:
        KUBECONFIG.unlink()
        raise


def start_kind() -> str:
    """Gives the image, which it has loaded."""
    image = f"praya:{secrets.token_hex(4)}"
    say("Building the image with Docker, which takes a few minutes, and starting kind.")
    run("docker", "build", "--file=deploy/Dockerfile", f"--tag={image}", ".", cwd=ROOT)
    run("kind", "create", "cluster", _KIND, f"--kubeconfig={KUBECONFIG}")
    _MADE_BY_KIND.write_text(image)
    run("kind", "load", "docker-image", _KIND, image)
    return image


def is_kind() -> bool:
    return _MADE_BY_KIND.exists()


def stop_kind() -> None:
    run("kind", "delete", "cluster", _KIND, f"--kubeconfig={KUBECONFIG}")
    run("docker", "rmi", _MADE_BY_KIND.read_text())
