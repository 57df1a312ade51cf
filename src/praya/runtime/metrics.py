"""Prometheus metrics. Each service has a registry of its own, as several may share a process."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar, cast

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client import generate_latest as render_registry
from prometheus_client.metrics import MetricWrapperBase
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)
M = TypeVar("M", bound=MetricWrapperBase)


class Metrics:
    """Makes `praya_<name>` on first use, and gives its series for the labels named."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._families: dict[str, MetricWrapperBase] = {}

    def counter(self, name: str, meaning: str, **labels: object) -> Counter:
        return self._series(Counter, name, meaning, labels)

    def gauge(self, name: str, meaning: str, **labels: object) -> Gauge:
        return self._series(Gauge, name, meaning, labels)

    def timer(self, name: str, meaning: str, **labels: object) -> Histogram:
        return self._series(partial(Histogram, buckets=SECONDS), name, meaning, labels)

    def value(self, sample: str, **labels: object) -> float | None:
        texts = {name: str(value) for name, value in labels.items()}
        return self.registry.get_sample_value(f"praya_{sample}", texts)

    def _series(
        self, make: Callable[..., M], name: str, meaning: str, labels: Mapping[str, object]
    ) -> M:
        if name not in self._families:
            self._families[name] = make(name, meaning, labels, "praya", registry=self.registry)
        family = cast(M, self._families[name])
        return family.labels(**labels) if labels else family


class _Merged(Collector):
    def __init__(self, services: Mapping[str, Metrics]) -> None:
        self._services = services

    def collect(self) -> Iterable[Metric]:
        merged: dict[str, Metric] = {}
        for service, metrics in self._services.items():
            for family in metrics.registry.collect():
                into = merged.setdefault(
                    family.name, Metric(family.name, family.documentation, family.type)
                )
                into.samples += [
                    sample._replace(labels={**sample.labels, "service": service})
                    for sample in family.samples
                    if not sample.name.endswith("_created")
                ]
        return merged.values()


def render(services: Mapping[str, Metrics]) -> bytes:
    """One page for the process, with each service's series labelled by its name."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Merged(services))
    return render_registry(registry)
