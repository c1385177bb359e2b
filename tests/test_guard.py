"""The benchmark guard's verdicts, on made-up timings."""

import itertools
import json

import pytest

from benchmarks import guard


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Saves a run. The baseline is fastperf 1, numbagg 8 and pandas 90."""
    numbers = itertools.count()

    def save(instructions="avx2", model=1, **times):
        entries = [
            {
                "fullname": f"test_five[{who}]",
                "group": "five 240",
                "extra_info": {"contender": who},
                "stats": {"median": seconds},
            }
            for who, seconds in times.items()
        ]
        machine = {"instruction_set": instructions, "cpu": {"model": model}}
        path = tmp_path / f"run-{next(numbers)}.json"
        path.write_text(json.dumps({"benchmarks": entries, "machine_info": machine}))
        return str(path)

    monkeypatch.setattr(guard, "BASELINES", tmp_path)
    assert guard.main("--record", save(fastperf=1.0, numbagg=8.0, pandas=90.0)) == 0
    return save


@pytest.mark.parametrize(
    ("ours", "theirs", "status"), [(1.0, 8, 0), (1.3, 8, 0), (3.0, 24, 0), (1.5, 8, 1)]
)
def test_only_a_clear_loss_against_the_peers_fails(saved, ours, theirs, status):
    assert guard.main(saved(fastperf=ours, numbagg=theirs)) == status


def test_a_row_must_be_slow_in_every_run(saved):
    slow, usual = saved(fastperf=1.5, numbagg=8), saved(fastperf=1.0, numbagg=8)
    assert (guard.main(slow, slow), guard.main(slow, usual)) == (1, 0)


def test_the_tests_behind_a_slow_row_are_printed_with_its_peers(saved, capsys):
    guard.main(saved(fastperf=1.0, numbagg=8))
    assert capsys.readouterr().out.split() == []
    guard.main(saved(fastperf=1.5, numbagg=8))
    assert capsys.readouterr().out.split() == ["test_five[fastperf]", "test_five[numbagg]"]


def test_a_row_that_was_not_measured_fails(saved, capsys):
    assert guard.main(saved()) == 1
    assert "was not measured" in capsys.readouterr().err


def test_another_model_of_processor_is_allowed_more_but_not_double(saved):
    statuses = [guard.main(saved(model=2, fastperf=ours, numbagg=8)) for ours in (1.5, 1.9)]
    assert statuses == [0, 1]


def test_each_instruction_set_has_its_own_baseline(saved, capsys):
    quick = saved("avx512", fastperf=0.5, numbagg=8)
    assert guard.main(quick) == 1
    assert "--record" in capsys.readouterr().err
    guard.main("--record", quick)
    statuses = [guard.main(saved(each, fastperf=1.0, numbagg=8)) for each in ("avx2", "avx512")]
    assert statuses == [0, 1]


def test_each_model_of_processor_keeps_its_own_baseline(saved):
    assert guard.main("--record", saved(model=2, fastperf=2.0, numbagg=8)) == 0
    statuses = [guard.main(saved(model=model, fastperf=2.5, numbagg=8)) for model in (1, 2, 3)]
    assert statuses == [1, 0, 0]
    assert guard.main(saved(model=3, fastperf=3.6, numbagg=8)) == 1
