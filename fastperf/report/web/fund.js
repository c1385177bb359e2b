// A fund's page. `figure` gives its numbers by name, and each card may add a chart to `drawings`.

const growthOf = (packed, index) => curve(packed, index, data.growth.dates.length);
const spanLabel = (span) => (span === "ytd" ? words.ytd : span.replace(/^(\d+)([my])$/, (_, count, unit) => say(unit === "m" ? "months_short" : "years_short", count)));
const isYear = (span) => /^\d{4}$/.test(span);

async function drawGrowth(row, growthBox, fallsBox) {
  const { dates, wealth, falls, peers, benchmark } = data.growth;
  const logs = await growthOf(wealth, row);
  const [first, last] = [logs.findIndex(Number.isFinite), logs.findLastIndex(Number.isFinite)];
  const own = rebased(logs, first);
  const alive = (values) => values.slice(first, last + 1);
  const traces = [line(shortLabel(data.series[row]), alive(dates), alive(own), COLOURS.own, { width: 2.2 })];
  const others = [[benchmark, words.benchmark, COLOURS.ink], [peers, hasCategories ? words.category_mean : words.everyone_mean, COLOURS.series]];
  for (const [source, name, colour] of others.filter(([source]) => source)) {
    // One that starts later than the fund sets out from the fund's level then.
    const theirs = await growthOf(source.lines, source.which[source.which.length > 1 ? row : 0]);
    const values = alive(rebased(theirs, first, last, (start) => own[start]));
    if (values.some(Number.isFinite)) traces.push(line(name, alive(dates), values, colour));
  }
  const under = { ...line(words.depth, alive(dates), alive(await growthOf(falls, row)), COLOURS.loss, { width: 1 }), fill: "tozeroy", fillcolor: "rgba(179,56,44,.15)" };
  await drawOverTime(growthBox, traces, { hoverformat: ",.1f", tickformat: ",~f" });
  await drawOverTime(fallsBox, [under], { ...PERCENT_AXIS, rangemode: "tozero" }, { showlegend: false });
}

function growthCards(row, figure, drawings) {
  const [growthBox, fallsBox] = [chartBox("growth-chart", words.growth), chartBox("falls-chart", words.drawdowns, "short")];
  drawings.push(() => drawGrowth(row, growthBox, fallsBox));
  const ranks = Array.from({ length: data.sheet.falls }, (_, index) => index + 1).filter((rank) => figure(`fall depth ${rank}`) != null);
  const rows = ranks.map((rank) => {
    const of = (name) => figure(`fall ${name} ${rank}`);
    const recovered = of("recovered") == null ? words.still_open : shown(of("recovered"), "period");
    return [marked(numberCell(of("depth"), "percent"), of("note")), shown(of("start"), "period"), shown(of("trough"), "period"), recovered, whole(of("periods"))];
  });
  const life = say("life", shown(figure("first"), "date"), shown(figure("last"), "date"));
  return pair(
    card("growth", words.growth, caption(life, figure("missing") > 0 && say("missing", whole(figure("missing"))), data.growth.jumped.includes(groupName(row)) && words.without_jumps), growthBox),
    card("falls", words.drawdowns, fallsBox,
      rows.length ? grid([words.depth, words.start, words.trough, words.recovered, words.under_water], rows) : caption(words.no_drawdowns)));
}

function returnsCard(figure) {
  const tile = (span) => {
    const percentile = figure(`percentile ${span}`);
    return make("div", {}, make("dt", {}, spanLabel(span)), marked(numberCell(figure(`return ${span}`), "percent", "dd"), figure(`doubt of ${span}`)),
      make("dd", { className: percentile == null ? "quartile" : `quartile q${Math.ceil(percentile / 25)}` }, percentile == null ? "" : say("percentile", percentile)));
  };
  const tiles = (spans) => spans.length > 0 && make("dl", { className: "tiles" }, ...spans.map(tile));
  const years = data.sheet.spans.filter((span) => isYear(span) && figure(`return ${span}`) != null);
  return card("returns", words.returns, caption(say("returns_caption", hasCategories ? words.its_category : words.the_universe), doubtCaption(data.sheet.spans.map((span) => figure(`doubt of ${span}`)))),
    tiles(data.sheet.spans.filter((span) => !isYear(span))), tiles(years));
}

// A row for each measure, and a cell in it for each of `readers`: one fund's horizons, or several funds.
function measureRows(readers) {
  const under = (label, cell) => [make("span", { className: "under" }, label), ...readers.map(cell)];
  const interval = (read) => (read("sharpe_low") == null ? "–" : say("range", ratio(read("sharpe_low")), ratio(read("sharpe_high"))));
  const after = {
    sharpe: [under(words.interval, interval)],
    alpha: [under(words.alpha_t, (read) => numberCell(read("alpha_t"), "ratio")), under(words.luck, (read) => words[`luck_${read("luck")}`] ?? "–")],
  };
  return data.sheet.measures.flatMap((name) => {
    const { label, format, help } = data.measures[name];
    return [[make("span", { title: help }, label), ...readers.map((read) => marked(numberCell(read(name), format), read("doubt")))], ...(after[name] ?? [])];
  });
}

const luckCaption = (doubts) =>
  caption(say("luck_caption", data.againstPeers ? words.its_peers : words.the_benchmark), data.periodsPerYear > 12 && say("year_is", whole(data.periodsPerYear)), doubtCaption(doubts));

// A change of unit in one peer spoils every measure against their mean.
function peerWarning(groups) {
  const jumps = data.peerJumps.filter(([name]) => groups.includes(name)).flatMap(([, each]) => each);
  const named = jumps.slice(0, 2).map(([row, day]) => `${shortened(data.series[row])} (${shown(day, "period")})`).join(", ");
  return jumps.length > 0 && make("p", { className: "warning" }, say("peer_jumps", named + (jumps.length > 2 ? ` (+${jumps.length - 2})` : "")));
}

// The table's window, and how much of it the fund has.
const spanOf = (point) =>
  (point("periods") < data.window ? say("periods_in", whole(point("periods")), windowSpan) : windowSpan) + (point("doubt") ? words.holds_a_flag : "");

function measuresCard(row, figure) {
  const readers = data.sheet.years.map((years) => (name) => figure(`${name} ${years}`));
  return card("measures", words.measures, peerWarning([groupName(row)]), grid([words.measure, ...data.sheet.years.map(yearsLabel)], measureRows(readers)), luckCaption(readers.map((read) => read("doubt"))));
}

function rapCard(point, drawings) {
  if (point("rap") == null) return card("rap", words.rap, caption(say("too_short", windowSpan)));
  const box = chartBox("rap-chart", words.rap, "filling");
  drawings.push(() => drawRap(box, point));
  return card("rap", words.rap, caption(say("rap_caption", spanOf(point), shown(point("rap"), "percent"), shown(point("market"), "percent")), !data.isRapPlain && words.plain_rap), box);
}

function famaCard(point, drawings) {
  if (point("same_risk") == null || point("rf") == null) return card("fama", words.fama, caption(say("too_short", windowSpan)));
  const box = chartBox("fama-chart", words.fama);
  drawings.push(() => drawFama(box, point));
  const parts = ["net_selectivity", "diversification", "manager_risk", "investor_risk"].map((name) => [data.measures[name].label, name]);
  const rows = [...parts, [make("strong", {}, words.excess), "total"]].map(([label, name]) => [label, numberCell(point(name), "percent")]);
  return card("fama", words.fama, make("div", { className: "beside" }, box, make("div", {}, caption(say("fama_caption", spanOf(point))), grid(null, rows))));
}

function starCards(row, figure, drawings) {
  const each = (label, cell) => [label, ...data.horizons.map(([months]) => cell(months))];
  const fromFigure = (name, format) => each(words[name], (months) => numberCell(figure(`${name} ${months}`), format));
  const place = (months) => (figure(`rank ${months}`) == null ? "–" : say("of", whole(figure(`rank ${months}`)), whole(figure(`eligible_series ${months}`))));
  const scores = each(words.score, (months) => numberCell(columnNamed(`rar_${months}`).values[row], "percent"));
  const isRated = columnNamed("stars").values[row] != null;
  const rows = !isRated ? [scores] : [
    each(words.stars, (months) => numberCell(columnNamed(`stars_${months}`).values[row], "stars")), scores, each(words.place, place),
    fromFigure("eligible_funds", "whole"), fromFigure("cumulative_weight", "ratio"), fromFigure("band_limit", "ratio"),
    fromFigure("score_to_next_band", "percent"), fromFigure("share", "percent"),
  ];
  const fee = data.fees[row] > 0 && say("fee", shown(data.fees[row], "percent"));
  const why = card("why", isRated ? words.why_stars : words.no_stars, !isRated && make("p", { className: "warning" }, data.notes[row]),
    grid(["", ...data.horizons.map(([, label]) => label)], rows), caption(isRated && words.why_caption, fee));
  if (!data.stars) return why;
  const box = chartBox("stars-chart", words.stars_over_time, "filling");
  drawings.push(async () => {
    const stars = await curve(data.stars, row, data.dates.length);
    const first = stars.findIndex(Number.isFinite);
    if (first < 0) return box.replaceWith(caption(words.never_rated));
    const trace = line(words.stars, data.dates.slice(first), stars.slice(first), COLOURS.own, { shape: "hv", width: 2.2 });
    await drawOverTime(box, [{ ...trace, mode: "lines+markers", marker: { size: 3 } }], { dtick: 1, range: [0.5, data.mostStars + 0.5], ticksuffix: " ★" }, { showlegend: false });
  });
  return pair(why, card("stars", words.stars_over_time, box));
}

async function drawRolling(box, chart, row) {
  const { dates } = data;
  const traces = [line(shortLabel(data.series[row]), dates, await curve(chart.lines, row, dates.length), COLOURS.own, { width: 2.2 })];
  if (groupOf(row) != null) {
    const [low, middle, high] = await Promise.all([0, 1, 2].map((at) => curve(chart.bands, 3 * groupOf(row) + at, dates.length)));
    const edge = (name, values, more) => ({ ...guide(name, dates, values), line: { width: 0 }, ...more });
    traces.unshift(edge("", low), edge(words.middle_half, high, { fill: "tonexty", fillcolor: "rgba(59,116,176,.15)" }), line(words.peer_median, dates, middle, COLOURS.series));
  }
  await drawOverTime(box, traces, chart.format === "percent" ? PERCENT_AXIS : { hoverformat: ".2f" });
}

function screenCards(row, drawings) {
  const box = chartBox("rolling", words.rolling);
  const choice = make("select", { id: "measure", ariaLabel: words.chart_measure }, ...data.charts.map((chart) => make("option", { value: chart.key }, chart.label)));
  drawings.push((choice.onchange = () => drawRolling(box, data.charts[choice.selectedIndex], row)));
  const own = grid(null, data.columns.map((column) => [column.label, numberCell(column.values[row], column.format)]));
  const cards = pair(card("over-time", words.rolling, choice, box), card("own-row", words.in_table, make("div", { className: "bounded" }, own)));
  cards.classList.add("screen");
  return cards;
}

function flagsCard(row) {
  const flags = (data.flags.of[row] ?? []).map((index) => data.flags.texts[index]);
  // A note repeats the first flags, and counts the rest.
  const notes = (data.notes[row]?.split("; ") ?? []).filter((note) => !(flags.length > 3 && /^\d/.test(note)));
  const items = [...new Set([...notes, ...flags])].map((text) => make("li", {}, text));
  return card("flags", words.flags, items.length ? make("ul", {}, ...items) : caption(words.none_flagged));
}

function compareButtons(row) {
  const [button, link] = [make("button", { id: "tick" }), make("a", { className: "button" })];
  const show = () => {
    button.textContent = ticked.has(row) ? words.compare_remove : words.compare_add;
    button.disabled = !ticked.has(row) && ticked.size >= MOST_COMPARED;
    button.title = button.disabled ? words.compare_full : "";
    pointAtComparison(link).hidden = !ticked.size;
  };
  button.onclick = () => { tick(row, !ticked.has(row)); show(); };
  show();
  return [button, link];
}

async function fundPage(row) {
  const figure = await figuresOf(row);
  const point = (name) => figure(`point ${name}`);
  const drawings = [];
  const cards = figure("first") == null ? [make("p", { id: "no-data", className: "card" }, words.no_data), flagsCard(row)] : [
    growthCards(row, figure, drawings), returnsCard(figure), pair(measuresCard(row, figure), rapCard(point, drawings)), famaCard(point, drawings),
    data.mostStars > 0 && starCards(row, figure, drawings), screenCards(row, drawings), flagsCard(row),
  ];
  const stars = columnNamed("stars")?.values[row];
  return {
    title: data.series[row],
    facts: [data.names[row], data.categories[row] && groupLink(data.categories[row])],
    figures: stars == null ? [] : [[words.stars, make("span", { className: "stars", role: "img", ariaLabel: say("of", stars, data.mostStars) }, shown(stars, "stars"))]],
    content: [toolbar(...compareButtons(row)), ...cards],
    draw: async () => { for (const drawing of drawings) await drawing(); },
  };
}
