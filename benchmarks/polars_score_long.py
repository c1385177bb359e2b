"""What `fastperf score FILE --values nav --out OUT` does to a long Parquet file, in Polars."""

import sys

import polars as pl


def main(source: str, target: str) -> None:
    date, month, nav, r = map(pl.col, ("date", "month", "nav", "r"))
    rows = pl.scan_parquet(source)
    last = rows.select(date.max()).collect().item()
    number = 12 * date.dt.year().cast(pl.Int32) + date.dt.month()
    closes = (
        rows.filter(date >= pl.lit(last).dt.offset_by("-36mo").dt.month_start())
        .filter(date > date.dt.month_end() - pl.duration(days=10))
        .group_by("series", month=number, maintain_order=True)
        .agg(nav.last())
    )
    follows = (month.diff() == 1) & (pl.col("series") == pl.col("series").shift())
    scores = (
        closes.with_columns(r=pl.when(follows, nav > 0, nav.shift() > 0).then(nav.pct_change()))
        .drop_nulls()
        .with_columns(b=r.mean().over("month"))
        .group_by("series", maintain_order=True)
        .agg(
            periods=pl.len(),
            sharpe=r.mean() / r.std() * 12**0.5,
            tracking_error=(r - pl.col("b")).std() * 12**0.5,
            downside_deviation=(12 * (r.clip(upper_bound=0) ** 2).mean()).sqrt(),
            certainty_equivalent=((1 + r) ** -2).mean() ** -6 - 1,
            rap=12 * r.mean() * pl.col("b").std() / r.std(),
        )
        .filter(pl.col("periods") == 36)
    )
    scores.collect().write_csv(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
