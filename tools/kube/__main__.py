"""`make kube`, `make kube-drill` and `make kube-down`."""

import shutil
from argparse import ArgumentParser, Namespace

from praya import __version__
from praya.local import quickfix
from praya.local.cache import ToolError
from tools.kube import hub, images, own_cluster, private, released
from tools.kube.layout import FOLDER, KUBECONFIG, ROOT
from tools.kube.programs import client, install, say
from tools.kube.sites import ChartSites

_LOGS = ROOT / "build/kube-logs"


def up(options: Namespace) -> None:
    if bool(options.context) != bool(options.image):
        raise ToolError("--context and --image go together: the cluster must be able to pull it")
    _begin()
    if options.context:
        own_cluster.use(options.context)
        image = options.image
    elif shutil.which("kind"):
        image = own_cluster.start_kind()
    else:
        image = _build()
        private.start(image)
    say("Installing two sites and the witness.")
    if hub.was_started():
        hub.run_step("sites", image)
    else:
        ChartSites().found(image)
    say(_welcome())


def drill(options: Namespace) -> None:
    from tools.kube.drill import prometheus
    from tools.kube.drill.run import NAMES

    names = options.only.split(",") if options.only else NAMES
    if unknown := [name for name in names if name not in NAMES]:
        raise ToolError(f"there is no scenario {unknown[0]!r}; there are {', '.join(NAMES)}")
    _begin()
    try:
        # Nothing can be fetched from inside the cluster.
        quickfix.prepare()
        prometheus.program()
        if "install" in names and not shutil.which("chromium"):
            install("chromium")
        image = _build()
        private.start(image, *([released.image()] if "upgrade" in names else []))
        hub.run_step("drill", image, *names)
    finally:
        private.keep_logs(_LOGS)
        if not options.keep:
            down(options)


def down(_: Namespace) -> None:
    if own_cluster.is_kind():
        own_cluster.stop_kind()
    elif hub.was_started():
        hub.stop()
    elif KUBECONFIG.exists():
        for release in ChartSites().at.values():
            release.remove()
    if FOLDER.exists():
        shutil.rmtree(FOLDER)


def _begin() -> None:
    if FOLDER.exists() and any(FOLDER.iterdir()):
        raise ToolError("there is a cluster already, or what is left of one: run `make kube-down`")
    FOLDER.mkdir(mode=0o700, parents=True, exist_ok=True)
    client("helm")


def _build() -> str:
    return images.praya(__version__, next(filter(images.fits, ROOT.glob("dist/praya-*.whl")), None))


def _welcome() -> str:
    first = ChartSites().first
    logins, authority = (path.relative_to(ROOT) for path in (first.logins, first.authority))
    lines = [
        f"Both sites are ready. The passwords are in {logins}, and {authority} signs for them."
    ]
    if hub.was_started():
        enter = hub.ENTER.relative_to(ROOT)
        lines += [
            f"Only what {enter} runs can reach the cluster. Alone, it gives a shell.",
            f"  {enter} kubectl get pods --all-namespaces",
            f"  {enter} praya admin health --logins {logins}",
            f"  {enter} kubectl -n backup exec deploy/praya-control -- praya site status",
            f"The terminal is at https://{first.host('gateway-0')}:7408, for a browser run so.",
        ]
    else:
        kubectl = f"{client('kubectl')} --kubeconfig {KUBECONFIG.relative_to(ROOT)}"
        lines += [
            "This puts the terminal at https://localhost:7408, and gRPC at localhost:7400:",
            f"  {kubectl} -n production port-forward service/praya-gateway-0 7400 7408",
        ]
    return "\n".join([*lines, "`make kube-down` removes it all."])


def main() -> None:
    parser = ArgumentParser("python -m tools.kube", description=__doc__)
    commands = parser.add_subparsers(required=True)
    parsers = {each: commands.add_parser(each.__name__) for each in (up, drill, down)}
    for command, each in parsers.items():
        each.set_defaults(command=command)
    parsers[up].add_argument("--context", help="a cluster of yours, in place of a new one")
    parsers[up].add_argument("--image", help="with --context: REPOSITORY:TAG, which you pushed")
    parsers[drill].add_argument("--only", help="scenarios, with commas between")
    parsers[drill].add_argument("--keep", action="store_true", help="leave the cluster running")
    options = parser.parse_args()
    try:
        options.command(options)
    except ToolError as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    main()
