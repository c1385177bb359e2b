"""From the input flags that `score` and `rate` share, to returns and what goes with them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa

from fastperf.calendar.frequency import named
from fastperf.calendar.parsing import as_date
from fastperf.cli.files import names_a_role, read_files, read_list, read_reviewed, settling
from fastperf.cli.flags import Settings
from fastperf.containers.panel import Panel, table_of
from fastperf.data.flags import flags_a_return
from fastperf.data.metadata import Account, Corrections, currency_code
from fastperf.io.files import files_of
from fastperf.io.funds import notes_on, read_funds
from fastperf.io.layouts.columns import A_YIELD
from fastperf.io.reading import read
from fastperf.measures.comparators import YearlyRate
from fastperf.measures.factors import NO_RF
from fastperf.messages.catalogue import words
from fastperf.messages.errors import InputError, first_few, suggest
from fastperf.messages.finding import Finding, finding, warning
from fastperf.prepare.levels import Level
from fastperf.prepare.returns import to_returns
from fastperf.quality.kinds import KINDS, check_kind, resemblance
from fastperf.quality.payments import payout_note
from fastperf.support import is_number

# Past these, a risk-free series is more likely a yield that was taken for something else.
_HIGHEST_RATE, _WORST_LOSS = 0.25, -0.03


def parse_rate(text: str, flag: str) -> float:
    """ "3%" or "0.03". A bare 3 could be either, so it is refused."""
    try:
        value = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        value = math.nan
    percent = text.strip().endswith("%")
    if not (-100 < value < math.inf if percent else -1 < value < 1):
        raise InputError(f"{flag} is {text!r}: write a rate like 3% or 0.03")
    return value / 100 if percent else value


@contextmanager
def about(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def _is_number(text: str) -> bool:
    return text.strip().lstrip("-").removesuffix("%").replace(".", "", 1).isdecimal()


def file_and_column(text: str) -> tuple[Path, str | None] | None:
    """FILE or FILE:COLUMN, where either part may have colons of its own."""
    cuts = [len(text), *(index for index, character in enumerate(text) if character == ":")]
    return next(
        (
            (Path(text[:at]), text[at + 1 :] or None)
            for at in cuts
            if at and Path(text[:at]).exists()
        ),
        None,
    )


def _has_column(panel: Panel, name: str | None) -> bool:
    """Whether its file has such a column, which was not taken for a series."""
    uses = (use for account in table_of(panel).metadata.accounts for use in account.uses)
    return any(x.column == name and (len(panel.names) == 1 or x.use == A_YIELD) for x in uses)


def _has_fund_sheets(accounts: Sequence[Account]) -> bool:
    """Of one workbook. As a benchmark or a rate, it stands for its first."""
    return len({x.file for x in accounts}) == 1 < len({x.sheet for x in accounts})


def named_paths(given: Settings) -> list[Path]:
    """The files and folders that the flags name."""
    listed = (
        given.rf,
        given.benchmark,
        given.deflator,
        given.uf,
        given.funds,
        given.corrections,
        given.scheme,
        *given.factors,
    )
    texts = [*(str(each or "") for each in listed), *(each.partition("=")[2] for each in given.fx)]
    return [*given.files, *(path for path, _ in filter(None, map(file_and_column, texts)))]


def input_files(given: Settings) -> list[Path]:
    """So that no output takes the place of one."""
    return files_of(named_paths(given))


def stated(*values: object) -> Finding:
    """A setting that is a number, or some of our own terms."""
    if is_number(values[0]):
        return finding("number", number=str(values[0]).removesuffix(".0"))
    return finding("choices", choices=map(str, values))


def _one_day_note(panel: Panel) -> list[Finding]:
    runs, values = table_of(panel).by_series()
    return [] if runs.tally(np.isfinite(values)).max() > 1 else [warning("one_day")]


def check_choice(flag: str, given: str | None, choices: Sequence[str]) -> None:
    if given not in (None, *choices):
        raise InputError(f"{flag} is {given!r}: {suggest(given, choices)}")


class Inputs:
    """`settings` states every choice that was applied, defaults included."""

    def __init__(self, given: Settings, *, pesos: bool = False) -> None:
        if given.rf is not None and given.rf_annual is not None:
            raise InputError("--rf and --rf-annual both set the risk-free rate: pass one")
        for flag, kind, kinds in (
            ("--values", given.values, KINDS[:3]),
            ("--rf-values", given.rf_values, KINDS),
            ("--benchmark-values", given.benchmark_values, KINDS),
            ("--factors-values", given.factors_values, KINDS[:3]),
        ):
            check_choice(flag, kind, kinds)
        self.given, self.notes = given, list[Finding]()
        as_of = given.as_of and as_date(given.as_of, "as_of")
        self.frequency = named(given.freq)
        self.panel = read_files(given, in_pesos=given.in_pesos)
        self.funds: Any = None if given.within_type else read_list(given, self.panel)
        if given.within_type:
            self.funds = self._funds_by_type()
        accounts = table_of(self.panel).metadata.accounts
        self.settings: dict[str, str | Finding] = {
            "files": first_few(given.files, 3),
            "layout": finding("choices", choices=dict.fromkeys(x.layout for x in accounts)),
        }
        if sheets := [x.sheet for x in accounts if x.sheet]:
            self.settings["sheet"] = first_few(dict.fromkeys(sheets), 3)
        self.kind = given.values or self.panel.kind or self._no_kind()
        self.settings["values"] = stated(self.kind)
        extras = {given.rf, given.benchmark, given.deflator, given.uf}
        scored = [name for name in self.panel.names if name not in extras]
        if not scored:
            raise InputError(f"{self.settings['files']} has no series left to score: add some")
        self.currencies = {}
        if self.funds is not None and "currency" in self.funds.schema.names and not given.in_pesos:
            listed = (self.funds[name].to_pylist() for name in ("series", "currency"))
            self.currencies = dict(zip(*listed, strict=True))
        self._unclaimed = (corrections := read_reviewed(given.corrections, given)).of(
            set(scored), others=True
        )
        self._claimed = set[str]()
        self.fx = dict(map(self._exchange_rate, given.fx))
        self.deflator = self.level(given.deflator, "deflator") if given.deflator else None
        self.returns_at = partial(
            to_returns,
            self.panel if scored == self.panel.names else self.panel.select(scored),
            values=self.kind,
            fx=self.fx,
            currencies=self.currencies,
            currency="CLP" if pesos else None,
            deflator=self.deflator,
            drop_flagged=given.drop_flagged,
            keep_flagged=given.keep_flagged,
            categories=self.funds,
            corrections=corrections.of(set(scored)),
        )
        with about(first_few(given.files, 3)):
            self.returns = table_of(self.returns_at(given.freq, as_of=as_of))
        if not np.isfinite(self.returns.cells).any():
            self.notes += _one_day_note(self.panel)
        self.dates = self.returns.days
        self.notes += [*self.returns.metadata.notes, *self._payouts()]
        self.notes += [] if self.funds is None else notes_on(self.funds)
        self.years = self._periods_a_year()
        years: Sequence[object] = self.years or ["unknown"]
        self.settings["frequency"] = finding("frequency", frequency=given.freq, years=years)
        self.settings["as of"] = finding("date", day=self.frequency.label(self.dates[-1]))
        if self.funds and not given.within_type:
            self.settings["funds"] = str(given.funds) if given.funds else finding("own_columns")
        extra = {
            "deflator": given.deflator,
            "fx": ", ".join(given.fx),
            "corrections": given.corrections,
        }
        self.settings |= {name: str(value) for name, value in extra.items() if value}
        self.settings |= {"flagged": stated("kept")} if given.keep_flagged else {}

    def _payouts(self) -> Iterator[Finding]:
        data = table_of(self.panel)
        has_some = "factors" in data.fields or data.metadata.factored or data.kind
        if self.kind == "nav" and not has_some:
            listed = (self.funds[x].to_pylist() if self.funds else () for x in ("series", "fund"))
            yield from payout_note(self.returns, dict(zip(*listed, strict=True)))

    def _funds_by_type(self) -> pa.Table:
        if self.given.funds:
            raise InputError("--within-type and --funds both set the categories: pass one")
        if (types := self.panel.categories) is None:
            raise InputError(
                "--within-type needs the pension regulator's files, named like vcfA.csv: for "
                "others, give each series' category with --funds"
            )
        names = list(types)
        return read_funds({"series": names, "fund": names, "category": list(types.values())})

    def _periods_a_year(self) -> list[float]:
        """More than one, if the series trade on different days."""
        if self.given.periods_per_year:
            return [self.given.periods_per_year]
        told = self.returns.by_period.spacings.per_year
        return [each for each in np.unique(told).tolist() if each]

    def _no_kind(self) -> str:
        likely, evidence = resemblance(table_of(self.panel).cells)
        remedy = f"--values {likely}, if so" if likely else "--values nav, returns or percent"
        raise InputError(
            f"--values is required for {self.settings['files']}; {evidence}: pass {remedy}"
        )

    def _exchange_rate(self, text: str) -> tuple[str, Level]:
        name, _, source = text.partition("=")
        if not name or not source:
            raise InputError(
                f"--fx is {text!r}: name the currency and the file, like USD=usdclp.csv"
            )
        return name, self.level(source, "fx", currency_code(name))

    def corrections_for(self, names: Sequence[str], role: str = "") -> Corrections:
        """Those that name an input's series, or the `role` of its only one."""
        own = self._unclaimed.of({*names, role})
        self._claimed |= {*names, role}
        return own.renamed(names[0]) if role else own

    def check_corrections(self) -> None:
        """Once every input has been read."""
        self._claimed |= {x.series for x in self._unclaimed.rows if names_a_role(x.series)}
        for row, place in zip(*self._unclaimed.of(self._claimed, others=True), strict=True):
            hint = suggest(row.series, [*self.panel.names, *filter(None, self._claimed)])
            raise InputError(f"{place}: there is no series {row.series!r}; {hint}")

    def level(self, text: str, argument: str, currency: str = "") -> Level:
        series = self.series(text, f"--{argument}")
        listed = self.corrections_for(series.names, currency or argument)
        return Level(series, argument, currency, listed)

    def other_file(self, path: Path, column: str | None = None, sheet: str | None = None) -> Panel:
        settled = {"decimal": self.given.decimal, "date_order": self.given.date_order}
        drop = self.given.drop_conflicts
        reader = partial(read, value_column=column, sheet=sheet, drop_conflicts=drop)
        return settling(reader, path, **settled)

    def series(self, text: str, flag: str) -> Panel:
        """A column of the main file, a file with one series, or FILE:COLUMN."""
        if text in self.panel.names:
            return self.panel.select(text)
        if _has_column(self.panel, text):
            return read_files(replace(self.given, value_column=text))
        if (found := file_and_column(text)) is None:
            raise InputError(
                f"{flag} {text!r} is neither a file nor a column of the main file: "
                f"{suggest(text, self.panel.names)}"
            )
        path, column = found
        panel, sheet = self.other_file(path), None
        accounts = table_of(panel).metadata.accounts
        if column not in panel.names and _has_fund_sheets(accounts) and len(panel.names) > 1:
            sheet = accounts[0].sheet
            panel = self.other_file(path, sheet=sheet)
        if column not in panel.names and _has_column(panel, column):
            return self.other_file(path, column, sheet)
        if column is None and len(panel.names) > 1:
            raise InputError(
                f"{flag} {text} has several series ({first_few(panel.names)}): choose one, like "
                f"{text}:{panel.names[0]}"
            )
        with about(f"{flag} {path}"):
            return panel if column is None else panel.select(column)

    def add_notes(self, input: str, returns: Panel) -> None:
        """Those of another input that the main file does not have too."""
        own = table_of(returns).metadata.notes
        self.notes += [note._replace(input=input) for note in own if note not in self.notes]

    def _companion(self, name: str, text: str, declared: str | None) -> Panel:
        """The returns of --rf or --benchmark, prepared as the main file's were."""
        flag = f"--{name}"
        panel = self.series(text, flag)
        kind = declared or panel.kind or self.kind
        with about(f"{flag} {text}"):
            check_kind(table_of(panel), kind, f"{name}_values")
            returns = to_returns(
                panel,
                self.given.freq,
                values=kind,
                fx=self.fx,
                currencies=self.currencies,
                deflator=self.deflator,
                like=self.returns,
                corrections=self.corrections_for(panel.names, name),
                periods_per_year=self.given.periods_per_year,
            )
        code = "undeflated" if self.deflator and kind == "annual-percent" else "companion"
        self.settings[name] = finding(code, name=text, kind=kind)
        self.add_notes(name, returns)
        # Its other flags reach the figures that used it.
        gaps = (x for x in table_of(returns).flags if not flags_a_return([x]))
        if flags := [x for x in gaps if x.last >= self.dates[0]]:
            self.notes.append(warning("flagged_input", name, flags=reversed(flags)))
        return returns

    @cached_property
    def rf(self) -> Panel | YearlyRate | float:
        given = self.given
        if given.rf_annual is not None:
            code = "real_rate" if self.deflator else "rate_a_year"
            self.settings["rf"] = finding(code, rate=given.rf_annual)
            return YearlyRate(parse_rate(given.rf_annual, "--rf-annual"))
        if given.rf is None or (given.rf not in self.panel.names and _is_number(given.rf)):
            self.settings["rf"] = finding(
                "rate_a_period" if given.rf else "no_rate_given", rate=given.rf
            )
            return parse_rate(given.rf, "--rf") if given.rf else NO_RF
        returns = self._companion("rf", given.rf, given.rf_values)
        known = returns.values[np.isfinite(returns.values)]
        yearly = (
            max(self.years, default=self.frequency.per_year) * np.median(known) if len(known) else 0
        )
        if not given.rf_values and (yearly > _HIGHEST_RATE or (known < _WORST_LOSS).any()):
            raise InputError(
                f"--rf {words(cast(Finding, self.settings['rf']))} gives from {known.min():.1%} to "
                f"{known.max():.1%} a period, unlike a risk-free asset: say what it holds with "
                "--rf-values (annual-percent for a yield)"
            )
        return returns

    @cached_property
    def benchmark(self) -> Panel | str:
        if self.given.benchmark is None or self.given.benchmark == "peers":
            self.settings["benchmark"] = finding(
                "all_peers" if self.funds is None else "category_peers"
            )
            return "peers"
        return self._companion("benchmark", self.given.benchmark, self.given.benchmark_values)
