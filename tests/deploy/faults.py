"""For each alert, the fault that it names. Each is a block, at whose end the fault is mended.

The venue is a test venue whose clock began at `START`, with the shipped contracts, two shards of
two replicas each, and the Kafka nodes of the chart's two-site example.
"""

import threading
import time
from contextlib import ExitStack, contextmanager

from praya.bus.kafka.admin import _BATCH_BYTES_MAX
from tests.support.certificates import Authority

START = "2060-06-01 09:30"
"""In the last year whose holidays are built in."""
FAULTS = {}
"""In the order to run them: some move the clock, and the last cannot be mended."""
SERVICES = "gateway", "matching", "risk", "clearing", "marketdata", "statistics", "control"


def fault(*alerts):
    def register(function):
        FAULTS[alerts] = contextmanager(function)
        return FAULTS[alerts]

    return register


@contextmanager
def stopped(hands, *pods):
    for pod in pods:
        hands.stop(pod)
    yield
    for pod in pods:
        hands.start(pod)
    for pod in pods:
        hands.wait_ready(pod)


@contextmanager
def frozen(hands, *pods):
    with ExitStack() as stack:
        for pod in pods:
            hands.freeze(pod)
            stack.callback(hands.thaw, pod)
        yield


@contextmanager
def run_otherwise(hands, pods, **how):
    for pod in pods:
        hands.stop(pod)
        hands.start(pod, **how)
    yield
    for pod in pods:
        replace(hands, pod)


def replace(hands, pod):
    with stopped(hands, pod):
        pass


def roll(hands, parts):
    """No fault: what an upgrade and a restart of Kafka do."""
    for part in parts:
        for pod in hands.pods(part):
            replace(hands, pod)


def _kafka(hands, *numbers):
    return [pod for number in numbers for pod in hands.pods(f"kafka-{number}")]


def _on_control(hands, script):
    hands.shell(hands.pods("control")[0], script)


_CONFIGURE = """
import asyncio
from praya.bus import open_log
from praya.bus.kafka.admin import configure
from praya.runtime.settings import Settings

async def main():
    async with await open_log(Settings.load()) as log:
        await configure(log.cluster, {{log.full_name("{}"): {{"{}": "{}"}}}})

asyncio.run(main())
"""
_FAULTY_RELEASE = """
from praya.runtime.log import skips

sound = skips.apply

def apply(engine, shard, record, *, skip):
    {}

skips.apply = apply
"""


@fault("PrayaCertificateExpiring")
def a_certificate_near_its_end(hands):
    hands.renew(hands.certificate(days=5), wait=True)
    yield
    hands.renew(hands.certificate(), wait=True)


@fault("PrayaCertificateRefused")
def a_certificate_with_anothers_key(hands):
    hands.renew(hands.certificate() | {"tls.key": hands.certificate()["tls.key"]})
    yield
    hands.renew(hands.certificate())


@fault("PrayaKafkaRestartDue")
def a_second_authority_is_trusted(hands):
    both = hands.authority.pem + Authority(hands.authority.folder / "next").pem
    hands.renew(hands.certificate() | {"ca.crt": both}, wait=True)
    yield
    hands.renew(hands.certificate(), wait=True)


@fault("PrayaReplicaDisagrees")
def a_release_that_makes_other_events(hands):
    late = "return sound(engine, shard, record._replace(time_ms=record.time_ms + 1), skip=skip)"
    pods = hands.pods("matching-0")[-1:]
    with run_otherwise(hands, pods, sitecustomize=_FAULTY_RELEASE.format(late)):
        yield


@fault("PrayaShardStuck")
def a_release_that_crashes_on_a_record(hands):
    crash = "raise skips.StuckError(shard, record, ZeroDivisionError('a drill'))"
    pods = hands.pods("matching-1")
    with run_otherwise(hands, pods, sitecustomize=_FAULTY_RELEASE.format(crash)):
        yield


@fault("PrayaProcessStopped")
def a_crash(hands):
    (pod,) = hands.pods("clearing")
    hands.crash(pod)
    yield
    hands.wait_ready(pod)


@fault("PrayaNoStandby")
def one_gateway_of_two_is_gone(hands):
    with stopped(hands, *hands.pods("gateway")[1:]):
        yield


@fault("PrayaServiceDown")
def no_market_data(hands):
    with stopped(hands, *hands.pods("marketdata")):
        yield


@fault("PrayaShardSilent", "PrayaMatchingBehind", "PrayaRiskBehind")
def a_shard_is_frozen(hands):
    with frozen(hands, *hands.pods("matching-1")):
        yield


@fault("PrayaUnwatched")
def prometheus_trusts_another_authority(hands):
    hands.prometheus.trust(Authority(hands.authority.folder / "stranger").pem)
    yield
    hands.prometheus.trust(hands.authority.pem)


@fault("PrayaSnapshotPassedOver")
def a_gateways_index_is_damaged(hands):
    pod = hands.pods("gateway")[-1]
    # On a copy, or the gateway would write its files whole again as it stopped.
    hands.shell(pod, "cp -r index spoilt; for f in spoilt/*; do yes | head -c 9999 > $f; done")
    hands.shell(pod, "mv index sound; mv spoilt index")
    replace(hands, pod)
    yield
    hands.shell(pod, "rm -r sound")


@fault("PrayaSnapshotsFailing")
def the_log_refuses_snapshots(hands):
    def allow(size):
        code = _CONFIGURE.format("snapshots.risk", "max.message.bytes", size)
        _on_control(hands, f"python -c '{code}'")

    pods = hands.pods("risk")
    with run_otherwise(hands, pods, settings={"PRAYA_SNAPSHOT_SECONDS": "2"}):
        for pod in pods:
            hands.wait_ready(pod)
        allow(1)
        yield
        allow(_BATCH_BYTES_MAX)


@fault("PrayaNoActiveSite")
def a_venue_that_named_no_site(hands):
    """The gateways are turned to a second venue in the same Kafka, made with no site."""
    prefix = "unnamed."
    _on_control(hands, f"PRAYA_SITE= praya init --test --topic-prefix {prefix}")
    with run_otherwise(hands, hands.pods("gateway"), settings={"PRAYA_TOPIC_PREFIX": prefix}):
        yield


@fault("PrayaLogNotTrimmed")
def no_archive_runs(hands):
    """Nothing trims the drill's log, so it is enough that Prometheus looks some days ahead."""
    with hands.prometheus.days_ahead(9):
        yield


@fault("PrayaBrokerBehind")
def a_broker_is_gone(hands):
    with stopped(hands, *_kafka(hands, 4)):
        yield


@fault("PrayaLogSlow")
def a_broker_stutters(hands):
    def stutter():
        while not over.wait(0.1):
            with frozen(hands, *_kafka(hands, 4)):
                time.sleep(0.4)

    over, thread = threading.Event(), threading.Thread(target=stutter)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@fault("PrayaWritesStopped")
def the_quorum_is_lost(hands):
    """With two controllers of three gone, Kafka goes on listing every replica as in sync."""
    with frozen(hands, *_kafka(hands, 5, 3)):
        yield


@fault("PrayaMarketHalted")
def an_outage_has_ended(hands):
    with frozen(hands, *_kafka(hands, 1, 2, 3, 4, 5)):
        hands.prometheus.wait_for("min(praya_chain_silence_seconds) > 12")
    yield
    hands.admin("end-halt", "--yes", "--why", "a drill")


@fault("PrayaOnOneSite", "PrayaWentAlone")
def the_backup_site_is_lost(hands):
    with stopped(hands, *_kafka(hands, 3, 4)):
        yield


@fault("PrayaDealFileFailing")
def clearing_cannot_write(hands):
    (pod,) = hands.pods("clearing")
    hands.shell(pod, "cd */ && mv deals kept && touch deals")
    hands.admin("clock", "--to", "2060-06-02 09:30", "--why", "a drill")
    yield
    hands.shell(pod, "cd */ && rm deals && mv kept deals")


@fault("PrayaSettlementHeld")
def a_month_expires_with_no_index(hands):
    series = hands.trade("HSI")
    hands.admin("clock", "--to", "2060-07-02 09:30", "--why", "a drill")
    yield
    hands.admin("clearing", "final-price", series, "20000", "--yes", "--why", "a drill")


@fault("PrayaCalendarEnding")
def the_holidays_run_out(hands):
    hands.admin("clock", "--to", "2060-07-12 09:30", "--why", "a drill")
    yield
