// Growth and drawdowns.

const growthOf = (packed, index) => curve(packed, index, data.growth.dates.length);

// A curve of log wealth, scaled so that it stands at `level` on its first date from `first` on.
function rebased(logs, first, last = logs.length - 1, level = () => 100) {
  const start = logs.findIndex((value, at) => at >= first && value != null);
  return logs.map((value, at) =>
    (value == null || start < 0 || at < start || at > last ? null : level(start) * Math.exp(value - logs[start])));
}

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
