"""The flags of a run, by name and type. `flags` has their help and their defaults."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    """The main files, and how to read them."""

    files: tuple[Path, ...]
    values: str | None
    decimal: str | None
    date_order: str | None
    date_column: str | None
    series_column: str | None
    value_column: str | None
    sheet: str | None
    encoding: str | None
    drop_conflicts: bool
    funds: Path | None
    funds_column: tuple[str, ...]
    out: Path | None


@dataclass(frozen=True, kw_only=True)
class InspectSettings(FileSettings):
    all: bool
    flags_out: Path | None


@dataclass(frozen=True, kw_only=True)
class Settings(FileSettings):
    """What `score` and `rate` share. Only one of them has the flags that have a default here."""

    rf: str | None
    rf_annual: str | None
    rf_values: str | None
    fx: tuple[str, ...]
    in_pesos: bool
    as_of: str | None
    drop_flagged: bool
    keep_flagged: bool
    corrections: Path | None
    history: Path | None
    report: Path | None
    lang: str
    transitions_out: Path | None
    ahead: int | None

    freq: str = "monthly"
    within_type: bool = False
    periods_per_year: float | None = None
    benchmark: str | None = None
    benchmark_values: str | None = None
    factors: tuple[str, ...] = ()
    factors_values: str | None = None
    deflator: str | None = None
    categories_out: Path | None = None
    correlations_out: Path | None = None
    returns_out: Path | None = None
    drawdowns_out: Path | None = None
    luck_out: Path | None = None
    uf: str | None = None
    scheme: str = "afm"


@dataclass(frozen=True, kw_only=True)
class ScoreSettings(Settings):
    metrics: str | None
    window: str
    min_periods: int | None
    gamma: float | None
    mar: str | None
    basis: str | None
    geometric: bool
    divisor: str | None
    return_window: int | None
    level: float | None
    target_beta: float | None
    expected_premium: str | None
    peer_weights: str | None
    draws: int | None
    block: int | None
    seed: int | None
    errors: str | None
    lags: int | None
    rank_by: str | None


@dataclass(frozen=True, kw_only=True)
class RateSettings(Settings):
    explain: str | None
