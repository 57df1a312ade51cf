import pytest

from praya_bench import risk


@pytest.mark.slow
@pytest.mark.clause("HKATS 3.0")
async def test_a_flood_through_separate_processes_fills_a_limit_exactly(kafka, tmp_path):
    floods = await risk.overshoots(kafka.url, tmp_path, rate=2000, trials=1)
    assert [flood.over for flood in floods] == [0]
