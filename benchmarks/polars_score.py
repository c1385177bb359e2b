"""What `fastperf score FILE --values nav --out OUT` does to a wide file, as a Polars script."""

import sys

import polars as pl


def main(source: str, target: str) -> None:
    names = pl.read_csv(source, n_rows=0, infer_schema=False).columns
    schema = {name: pl.Date if name == "date" else pl.Float64 for name in names}
    date, r = pl.col("date"), pl.col("r")
    closes = (
        pl.scan_csv(source, schema=schema)
        .filter(date > date.dt.month_end() - pl.duration(days=10))
        .sort("date")
        .tail(37 * 10)
        .unpivot(index="date", variable_name="series")
        .drop_nulls()
        .group_by("series", date.dt.month_end(), maintain_order=True)
        .agg(pl.col("value").last())
    )
    scores = (
        closes.with_columns(r=pl.col("value").pct_change().over("series"))
        .drop_nulls()
        .with_columns(b=r.mean().over("date"))
        .group_by("series", maintain_order=True)
        .agg(
            periods=pl.len(),
            sharpe=r.mean() / r.std() * 12**0.5,
            tracking_error=(r - pl.col("b")).std() * 12**0.5,
            downside_deviation=(12 * (r.clip(upper_bound=0) ** 2).mean()).sqrt(),
            certainty_equivalent=((1 + r) ** -2).mean() ** -6 - 1,
            rap=12 * r.mean() * pl.col("b").std() / r.std(),
        )
    )
    scores.collect().write_csv(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
