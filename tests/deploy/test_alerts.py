"""Each alert is quiet on a healthy venue, fires for its fault, and has a section in the runbook."""

import re

import pytest
import yaml

from tests.deploy import faults
from tests.deploy.chart import ROOT
from tests.deploy.tools import tool
from tests.support.debian import run

pytestmark = pytest.mark.slow

ALERTS = ROOT / "deploy/alerts.yaml"
RULES = {
    rule["alert"]: rule
    for group in yaml.safe_load(ALERTS.read_text())["groups"]
    for rule in group["rules"]
}
# A sample a minute for an hour, as promtool writes them.
ZERO, ONE, RISING = "0x60", "1x60", "0+60x60"
HEALTHY = {
    'praya_log_writable{shard="0", instance="a"}': ONE,
    'praya_log_writable{shard="0", instance="cut-off"}': ZERO,
    'praya_log_writable{shard="1", instance="a"}': ONE,
    'praya_log_one_site{instance="a"}': ZERO,
    'praya_log_one_site{venue="with-one-site", site=""}': ONE,
    'praya_site_went_alone_seconds{instance="a"}': ZERO,
    'praya_log_brokers_behind{instance="a"}': "0x20 1 1 0x40",
    'praya_append_seconds_bucket{shard="0", le="0.01"}': RISING,
    'praya_append_seconds_bucket{shard="0", le="1"}': RISING,
    'praya_append_seconds_bucket{shard="0", le="+Inf"}': RISING,
    'praya_append_failures_total{shard="0"}': "0x20 3 3 6 6 9 9 12x34",
    'praya_log_start_seconds{shard="0"}': f"{-8.1 * 86_400}x60",
    'praya_site_epoch{instance="a"}': ONE,
    'praya_site_epoch{venue="with-one-site", site=""}': ZERO,
    'praya_snapshot_failures_total{service="risk"}': "0x5 1x55",
    'praya_snapshots_passed_over_total{service="risk"}': ZERO,
    'praya_chain_silence_seconds{shard="0", instance="a"}': "0.2x60",
    'praya_chain_silence_seconds{shard="0", instance="cut-off"}': RISING,
    'praya_stuck_record{service="matching-0"}': ZERO,
    'praya_replica_disagrees{service="matching-0"}': ZERO,
    'praya_gateway_lag_seconds{shard="0"}': "0.01x60",
    'praya_risk_lag_seconds{instance="a"}': "0.3x60",
    'praya_halted{shard="0"}': ZERO,
    'praya_calendar_days_left{instance="a"}': "181x60",
    'praya_ready{service="gateway", instance="a"}': ONE,
    'praya_ready{service="gateway", instance="b"}': "1x20 0 0 1x40",
    'praya_ready{service="risk", instance="replaced"}': "1x20 stale",
    'praya_ready{service="risk", instance="its-successor"}': "_x19 0 1x40",
    'process_start_time_seconds{component="gateway", instance="a", pod_uid="1"}': "5x20 stale",
    'process_start_time_seconds{component="gateway", instance="a", pod_uid="2"}': "_x21 1250x39",
    'process_start_time_seconds{component="gateway", instance="no-pod"}': "5x20 1250x40",
    'up{component="matching", instance="a"}': ONE,
    'up{component="matching", instance="starting"}': "_x20 0 0 1x40",
    'up{component="matching", instance="replaced"}': "1x20 0 stale",
    'praya_tls_expiry_seconds{instance="a"}': f"{30 * 86_400}x60",
    'praya_tls_renewal_refused{instance="a"}': "0x20 1 0x39",
    'praya_kafka_certificate_stale{instance="a"}': "0x30 1 0x29",
    'praya_kafka_restart_due_seconds{instance="a"}': f"{30 * 86_400}x60",
    'praya_clearing_settlements_held{instance="a"}': "0x20 1x5 0x35",
    'praya_clearing_file_failures_total{instance="a"}': ZERO,
}
_STARTED = 'process_start_time_seconds{component="gateway", '
# The alert, how the series that it changes start, and their values.
FAULTS = [
    ("PrayaWritesStopped", 'praya_log_writable{shard="0", instance="a"', "1x55 0x5"),
    ("PrayaOnOneSite", "praya_log_one_site", ONE),
    ("PrayaWentAlone", "praya_site_went_alone_seconds", "0x55 3310x5"),
    ("PrayaBrokerBehind", "praya_log_brokers_behind", "2x60"),
    ("PrayaLogSlow", 'praya_append_seconds_bucket{shard="0", le="0.01"', "0+30x60"),
    ("PrayaLogSlow", "praya_append_failures_total", RISING),
    ("PrayaLogNotTrimmed", "praya_log_start_seconds", f"{-8.5 * 86_400}x60"),
    ("PrayaNoActiveSite", "praya_site_epoch", ZERO),
    ("PrayaSnapshotsFailing", "praya_snapshot_failures_total", "0+0.1x60"),
    ("PrayaSnapshotPassedOver", "praya_snapshots_passed_over_total", "_x55 1x5"),
    ("PrayaShardSilent", "praya_chain_silence_seconds", "0x59 6"),
    ("PrayaShardStuck", "praya_stuck_record", "0x59 412"),
    ("PrayaReplicaDisagrees", "praya_replica_disagrees", "0x50 1 stale"),
    ("PrayaMatchingBehind", "praya_gateway_lag_seconds", "0x55 2x5"),
    ("PrayaRiskBehind", "praya_risk_lag_seconds", "0x55 2x5"),
    ("PrayaMarketHalted", "praya_halted", "0x59 1"),
    ("PrayaCalendarEnding", "praya_calendar_days_left", "180x60"),
    ("PrayaUnwatched", "praya_ready", "_x60"),
    ("PrayaServiceDown", 'praya_ready{service="risk"', "1x55 0x5"),
    ("PrayaServiceDown", 'praya_ready{service="risk"', "1x5 stale"),
    ("PrayaNoStandby", 'praya_ready{service="gateway", instance="b"', "1x50 stale"),
    ("PrayaProcessStopped", f'{_STARTED}instance="a"', "5x55 3300x5"),
    ("PrayaProcessStopped", f'{_STARTED}instance="no-pod"', "5x55 3300+60x5"),
    ("PrayaProcessStopped", 'up{component="matching", instance="a"', "1x50 0x10"),
    ("PrayaCertificateExpiring", "praya_tls_expiry_seconds", f"{20 * 86_400}x60"),
    ("PrayaCertificateRefused", "praya_tls_renewal_refused", "0x55 1x5"),
    ("PrayaCertificateRefused", "praya_kafka_certificate_stale", "0x55 1x5"),
    ("PrayaKafkaRestartDue", "praya_kafka_restart_due_seconds", ZERO),
    ("PrayaSettlementHeld", "praya_clearing_settlements_held", ONE),
    ("PrayaDealFileFailing", "praya_clearing_file_failures_total", RISING),
]


def case(series, query, alerts):
    def at_a_site(name):
        return name if "venue=" in name else name.replace("{", '{venue="v", site="backup", ')

    samples = [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts]
    return {
        "name": " ".join(alerts) or "healthy",
        "interval": "1m",
        "input_series": [{"series": at_a_site(k), "values": v} for k, v in series.items()],
        "promql_expr_test": [
            {"expr": f"count by (alertname) ({query})", "eval_time": "1h", "exp_samples": samples}
        ],
    }


def test_each_fault_fires_its_alert_and_no_other(tmp_path):
    assert {alert for alert, *_ in FAULTS} == set(RULES)
    firing = 'ALERTS{alertstate="firing"}'
    cases = [case(HEALTHY, f"max_over_time({firing}[1h])", [])]
    for alert, start, values in FAULTS:
        changed = {name: values for name in HEALTHY if name.startswith(start)}
        cases.append(case(HEALTHY | changed, firing, [alert]))
    file = tmp_path / "tests.yaml"
    file.write_text(yaml.safe_dump({"rule_files": [str(ALERTS)], "tests": cases}))
    assert "SUCCESS" in run(tool("promtool"), "test", "rules", file)


def test_each_alert_has_a_real_fault_in_the_drill():
    assert sorted(alert for alerts in faults.FAULTS for alert in alerts) == sorted(RULES)


def test_each_alert_has_its_section_of_the_runbook():
    page = (ROOT / "docs/reference/runbook.md").read_text(encoding="utf-8")
    assert re.findall(r"^### (Praya\w+)$", page, re.MULTILINE) == list(RULES)
    for name, rule in RULES.items():
        assert rule["annotations"]["runbook"] == f"docs/reference/runbook.md#{name.lower()}"
        assert rule["labels"]["severity"] in ("critical", "warning")
