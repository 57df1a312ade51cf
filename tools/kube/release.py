"""One release of the chart, in a namespace of its own."""

import json
from base64 import b64decode
from dataclasses import asdict
from pathlib import Path

from praya.client.logins import Logins, StaffLogin, read_logins, write_logins, write_private
from praya.local.cache import ToolError
from praya.local.kafka import TIMINGS_MS
from praya_control.users.roles import ADMINISTRATOR
from tools.kube import images
from tools.kube.clock import IS_EMULATED
from tools.kube.kubectl import TIMEOUT, Kubectl, Object, is_ready
from tools.kube.layout import FOLDER, PATIENCE_S, ROOT
from tools.kube.programs import wait_for

CHART = ROOT / "charts/praya"
HERE = Path(__file__).parent
NAME = "praya"
KAFKA_SLOWNESS = 4 if IS_EMULATED else 1
_CONTROL = f"deploy/{NAME}-control"


def image_values(image: str) -> Object:
    repository, _, tag = image.rpartition(":")
    return {"repository": repository, "tag": tag}


def _for_private_nodes(chart: Path) -> list[str]:
    options = [f"--set=kafka.image={images.KAFKA}"]
    if IS_EMULATED:
        timings = {name: ms * KAFKA_SLOWNESS for name, ms in TIMINGS_MS.items()}
        options += (
            f"--values={HERE}/emulated.yaml",
            f"--set-json=kafka.properties={json.dumps(timings)}",
        )
        # An older chart may not know them all.
        options += ["--skip-schema-validation"] * (chart != CHART)
    return options


class HelmRelease:
    def __init__(self, namespace: str, is_private: bool) -> None:
        self.namespace = namespace
        self._is_private = is_private
        self.kubectl = Kubectl(namespace)
        self.logins = FOLDER / namespace / "logins.json"
        self.authority = self.logins.with_name("ca.pem")

    def make_namespace(self) -> None:
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        metadata = {"name": self.namespace, "labels": labels}
        self.kubectl.apply({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata})

    def install(self, values: Object, *options: object, chart: Path = CHART) -> None:
        """Or upgrades."""
        self._helm(["upgrade", "--install", TIMEOUT, *options], values, chart)

    def render(self, values: Object, *options: object) -> str:
        return self._helm(["template", *options], values, CHART)

    def test(self) -> None:
        self.kubectl.helm("test", NAME, "--logs", TIMEOUT)

    def remove(self) -> None:
        """With its secrets and its volumes' claims."""
        self.kubectl(
            "delete", "statefulsets,deployments,replicasets,jobs", "--all", "--cascade=orphan"
        )
        self.kubectl("delete", "pods", "--all", "--now")
        self.kubectl("delete", "namespace", self.namespace, "--ignore-not-found")

    def pods(self, part: str = "") -> list[Object]:
        """Those whose names begin so, such as `gateway` or `matching-0`. Jobs' are left out."""
        found = self.kubectl.all("pods", "--selector=!job-name,app.kubernetes.io/component!=test")
        return [each for each in found if each["metadata"]["name"].startswith(f"{NAME}-{part}")]

    def unready(self) -> list[str]:
        """The pods and the workloads that are not as the chart wants them."""
        names = [each["metadata"]["name"] for each in self.pods() if not is_ready(each)]
        for each in self.kubectl.all("deployments,statefulsets"):
            wanted, status = each["spec"]["replicas"], each["status"]
            is_seen = status.get("observedGeneration") == each["metadata"]["generation"]
            is_rolled = each["spec"].get("updateStrategy", {}).get("type") != "OnDelete"
            counts = ["replicas", "readyReplicas", *["updatedReplicas"] * is_rolled]
            if not is_seen or any(status.get(count, 0) != wanted for count in counts):
                names.append(each["metadata"]["name"])
        return names

    def wait_ready(self) -> None:
        def is_up() -> bool:
            if unready := self.unready():
                raise ToolError(f"these are not: {', '.join(unready)}")
            return True

        wait_for(f"the pods in {self.namespace} to be ready", is_up, PATIENCE_S)

    def secret(self, name: str, key: str) -> str:
        data = json.loads(self.kubectl("get", "secret", f"{NAME}-{name}", "--output=json"))["data"]
        return b64decode(data[key]).decode()

    def host(self, part: str) -> str:
        return f"{NAME}-{part}.{self.namespace}.svc"

    def in_control(self, *command: object, feed: str = "") -> str:
        return self.kubectl("exec", "--stdin", _CONTROL, "--", *command, feed=feed)

    def as_admin(self, *arguments: object) -> str:
        """Runs `praya admin` in control's pod. The password is in no command line."""
        script = 'read -r PRAYA_STAFF_PASSWORD; export PRAYA_STAFF_PASSWORD; exec "$@"'
        options = "--as=admin", "--yes", "--why=a drill", f"--timeout={PATIENCE_S}"
        command = "sh", "-c", script, "sh", "praya", "admin", *arguments, *options
        return self.in_control(*command, feed=self.secret("secrets", "admin-password") + "\n")

    def admit_members(self, gateways: list[str]) -> None:
        """As an operator would, in control's pod. It writes their logins to `self.logins`."""
        staff = [StaffLogin("admin", ADMINISTRATOR, self.secret("secrets", "admin-password"))]
        inside = Logins("", "localhost:7401", [], staff, "/etc/praya/tls/ca.crt")
        files = {
            "logins.json": json.dumps(asdict(inside)),
            "members.toml": (HERE / "members.toml").read_text(),
        }
        for name, text in files.items():
            self.in_control("sh", "-c", f"umask 77; cat > /tmp/{name}", feed=text)
        options = "--save", "--yes", "--why=the first members", "--logins=/tmp/logins.json"
        self.in_control("praya", "admin", "members", "apply", "/tmp/members.toml", *options)
        self.logins.parent.mkdir(exist_ok=True)
        write_private(self.logins, self.in_control("cat", "/tmp/logins.json"))
        self.in_control("rm", *(f"/tmp/{name}" for name in files))
        self.authority.write_text(self.secret("tls", "ca.crt"))
        logins = read_logins(self.logins)
        logins.grpc = ",".join(f"{host}:7400" for host in gateways)
        logins.control, logins.tls_ca = f"{self.host('control')}:7401", str(self.authority)
        write_logins(self.logins, logins)

    def _helm(self, command: list[object], values: Object, chart: Path) -> str:
        paced = _for_private_nodes(chart) if self._is_private else []
        return self.kubectl.helm(
            *command, NAME, chart, *paced, "--values=-", feed=json.dumps(values)
        )
