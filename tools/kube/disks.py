"""The nodes' disks: a root that all share, a `/var` with the images in it, and the volumes."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from tempfile import TemporaryDirectory

from praya.local.cache import cached
from tools.kube import images
from tools.kube.layout import AUTHORITY, FOLDER, HUB_ADDRESS, KUBECONFIG
from tools.kube.programs import digest, run, say, server

VAR = FOLDER / "var.img"
"""Each node writes its changes to it in a file of its own."""
VOLUMES = {f"/dev/vd{x}": FOLDER / f"volumes/{x}.img" for x in ascii_lowercase[2:]}
"""Every node has each of these, as it would a storage network's disks."""

_NODE = Path(__file__).with_name("node")
_CONTAINERD = f"""version = 2
disabled_plugins = ["io.containerd.internal.v1.opt"]
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "{images.BASE}"
disable_apparmor = true
cni = {{ bin_dir = "/usr/lib/cni", conf_dir = "/run/cni" }}
"""
_KUBELET = {
    "apiVersion": "kubelet.config.k8s.io/v1beta1",
    "kind": "KubeletConfiguration",
    "authentication": {"x509": {"clientCAFile": "/var/praya/ca.crt"}},
    "clusterDNS": [HUB_ADDRESS],
    "clusterDomain": "cluster.local",
    "resolvConf": "",
    "volumePluginDir": "/var/lib/kubelet/volume-plugins",
    "makeIPTablesUtilChains": False,
    # No registry has the images, and measuring disks is dear under emulation.
    "imageGCHighThresholdPercent": 100,
    "localStorageCapacityIsolation": False,
    # A renewed secret reaches its pods within this.
    "syncFrequency": "10s",
}
# It only unpacks, which takes seconds here and minutes in a node. It runs no container.
_IMPORT = """
mount --bind "$1" "$0/var" && mount -t tmpfs tmpfs "$0/run" && mount -t tmpfs tmpfs "$0/tmp"
mount --rbind /dev "$0/dev"
echo 'disabled_plugins = ["cri", "opt"]' > "$0/run/containerd.toml"
chroot "$0" containerd --config=/run/containerd.toml &
for archive in "$1"/*.tar; do
    chroot "$0" ctr --connect-timeout=1m --namespace=k8s.io images import - < "$archive"
    rm "$archive"
done
kill $! && wait
"""


def root() -> Path:
    """A folder with `root.img`, and its files in `files`."""

    def fill(folder: Path) -> None:
        say("Building the nodes' root disk, once.")
        files = folder / "files"
        with TemporaryDirectory() as context:
            for name in "kubelet", "kube-proxy":
                shutil.copy(server(name), context)
            images.unpack(_NODE / "Dockerfile", Path(context), files)
        shutil.copy(_NODE / "init", files / "usr/sbin/init")
        _format(folder / "root.img", "3G", f"-d{files}")

    return cached(f"kube-node/{digest(*sorted(_NODE.iterdir()))}", fill)


def make_var(image_names: Sequence[str]) -> None:
    with TemporaryDirectory(dir=FOLDER) as name:
        var = Path(name)
        for each in "praya", "lib", "log", "tmp":
            (var / each).mkdir()
        (var / "run").symlink_to("/run")
        (var / "praya/containerd.toml").write_text(_CONTAINERD)
        (var / "praya/kubelet.json").write_text(json.dumps(_KUBELET))
        for file in KUBECONFIG, AUTHORITY / "ca.crt":
            shutil.copy(file, var / "praya")
        for number, image in enumerate(image_names):
            images.save(image, var / f"{number}.tar")
        apart = "unshare", "--mount", "--net", "--pid", "--fork", "--mount-proc"
        run(*apart, "sh", "-ec", _IMPORT, root() / "files", var)
        _format(VAR, "20G", f"-d{var}")


def blank(device: str) -> None:
    """No node may have it mounted."""
    VOLUMES[device].parent.mkdir(exist_ok=True)
    _format(VOLUMES[device], "2G")


def _format(disk: Path, size: str, *options: str) -> None:
    run("mkfs.ext4", "-qF", "-Eassume_storage_prezeroed", *options, disk, size)
