"""The chart as two sites and the witness, each a release in a namespace of its name."""

from base64 import b64encode

from praya.local.two_sites import BACKUP, BROKERS, PRODUCTION, SITES, TIE_BREAKER, WITNESS
from tools.kube import authority
from tools.kube.kubectl import Object
from tools.kube.layout import FOLDER, PLACES, ZONE
from tools.kube.release import HERE, NAME, HelmRelease, image_values

KAFKA_NODES = BROKERS | {TIE_BREAKER: WITNESS}
_COPIES = {PRODUCTION: 2, BACKUP: 1, WITNESS: 1}
_SERVICES = ("status", "control", "risk", "clearing", "marketdata", "statistics")
_FILES = f"--values={HERE}/sites.yaml", f"--set-file=venue.contracts={HERE}/contracts.toml"
CERTIFICATES = FOLDER / "venue-authority"


class ChartSites:
    def __init__(self, is_private: bool = False) -> None:
        """In the private cluster each place has its own nodes, and no node two copies of a pod."""
        self.at = {place: HelmRelease(place, is_private) for place in PLACES}
        self.first = self.at[PRODUCTION]
        self._is_private = is_private

    @property
    def gateways(self) -> list[str]:
        return [self.at[at].host(f"gateway-{n}") for at in SITES for n in range(_COPIES[at])]

    def found(self, image: str) -> None:
        for place, release in self.at.items():
            release.make_namespace()
            self.renew_certificate(place)
            self.install(place, image)
        self.wait_ready()
        self.first.admit_members(self.gateways)

    def install(self, place: str, image: str, *options: str) -> None:
        """Or upgrades."""
        self.at[place].install(self._values(place, image), *_FILES, *options)

    def render(self, place: str, image: str, *options: str) -> str:
        return self.at[place].render(self._values(place, image), *_FILES, *options)

    def wait_ready(self) -> None:
        for release in self.at.values():
            release.wait_ready()

    def renew_certificate(self, place: str) -> None:
        release = self.at[place]
        parts = [*_SERVICES, *(f"gateway-{n}" for n in range(_COPIES[place]))]
        parts += [f"kafka-{node}" for node, at in KAFKA_NODES.items() if at == place]
        names = [f"DNS:{release.host(part)}" for part in parts]
        authority.issue(CERTIFICATES, f"/CN={place}", [*names, "DNS:localhost"])
        data = {x: b64encode((CERTIFICATES / x).read_bytes()).decode() for x in authority.FILES}
        metadata = {"name": f"{NAME}-tls"}
        release.kubectl.apply(
            {"apiVersion": "v1", "kind": "Secret", "metadata": metadata, "data": data}
        )

    def _values(self, place: str, image: str) -> Object:
        values: Object = {"site": place, "image": image_values(image)}
        values |= {part: {"replicas": _COPIES[place]} for part in ("gateway", "matching")}
        if self._is_private:
            values["scheduling"] = {"antiAffinity": "required", "nodeSelector": {ZONE: place}}
        return values
