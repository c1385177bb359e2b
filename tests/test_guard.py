"""The benchmark guard's verdicts, on made-up timings."""

import json

import pytest

from benchmarks import ratios


@pytest.mark.parametrize(
    ("ours", "slowdown", "status"),
    [(1.0, 1, 0), (1.3, 1, 0), (3.0, 3, 0), (2.5, 1, 1), (None, 1, 1)],
)
def test_only_a_clear_loss_against_the_peers_fails(tmp_path, monkeypatch, ours, slowdown, status):
    def saved(**times):
        entries = [
            {"group": "five 240", "extra_info": {"contender": who}, "stats": {"min": seconds}}
            for who, seconds in times.items()
        ]
        (tmp_path / "run.json").write_text(json.dumps({"benchmarks": entries}))
        return str(tmp_path / "run.json")

    monkeypatch.setattr(ratios, "BASELINE", tmp_path / "baseline.json")
    ratios.main(saved(fastperf=1.0, numbagg=8.0, pandas=90.0), "--record")
    run = saved(fastperf=ours, numbagg=8.0 * slowdown) if ours else saved()
    assert ratios.main(run, "--guard") == status
