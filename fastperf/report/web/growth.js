// Growth and drawdowns.

const growthOf = (packed, index) => curve(packed, index, data.growth.dates.length);

// A curve of log wealth, scaled so that it stands at `level` on its first date from `first` on.
function rebased(logs, first, last = logs.length - 1, level = () => 100) {
  const start = logs.findIndex((value, at) => at >= first && value != null);
  return logs.map((value, at) =>
    (value == null || start < 0 || at < start || at > last ? null : level(start) * Math.exp(value - logs[start])));
}

// A fund's log wealth and its doubts, with its first and last points.
async function pathOf(row) {
  const [logs, doubts, falls] = await Promise.all([data.growth.wealth, data.growth.doubts, data.growth.falls].map((packed) => growthOf(packed, row)));
  const lastFall = known((await unpack(data.growth.lastFalls))[row]); // a point of `falls` may stand for several periods
  return { row, logs, doubts, falls, lastFall, first: logs.findIndex(Number.isFinite), last: logs.findLastIndex(Number.isFinite) };
}

const referenceOf = ({ lines, which }, row) => growthOf(lines, which[which.length > 1 ? row : 0]);

// A fund's line from one point to another. What came before the first is in none of it.
function fundLine(path, values, [start, last], colour, more) {
  const doubts = path.doubts.slice(start, last + 1).map((doubt, at) => (at ? doubt : 0));
  const drawn = line(data.series[path.row], data.growth.dates.slice(start, last + 1), values.slice(start, last + 1), colour, more);
  return { ...drawn, doubts, doubt: Math.max(0, ...doubts) };
}

function drawWealth(box, traces) {
  return drawLines(box, traces, { type: zoom.isLog ? "log" : "linear", hoverformat: ",.1f", tickformat: ",~r" }, "level");
}

async function drawGrowth(path, start, box) {
  const { dates, peers, benchmark } = data.growth;
  const own = rebased(path.logs, start);
  const traces = [fundLine(path, own, [start, path.last], COLOURS.own, { width: 2.2 })];
  const others = [[benchmark, words.benchmark, COLOURS.ink], [peers, peersLabel, COLOURS.series]];
  for (const [source, name, colour] of others.filter(([source]) => source)) {
    // One that starts later than the fund sets out from the fund's level then.
    const values = rebased(await referenceOf(source, path.row), start, path.last, (at) => own[at]).slice(start, path.last + 1);
    if (values.some(Number.isFinite)) traces.push(line(name, dates.slice(start, path.last + 1), values, colour));
  }
  await drawWealth(box, traces);
}

const FALLS_AXIS = { ...PERCENT_AXIS, rangemode: "tozero" };

async function drawFalls(path, start, box) {
  const under = fundLine(path, path.falls, [start, path.last], COLOURS.loss, { width: 1 });
  await drawLines(box, [{ ...under, name: words.depth, label: words.depth_at_end, end: path.lastFall, fill: "tozeroy" }], FALLS_AXIS, "percent");
}

function growthCards(path, figure, controls, drawings) {
  const [growthBox, fallsBox] = [chartBox("growth-chart", words.growth), chartBox("falls-chart", words.drawdowns, "short")];
  drawings.push(() => drawGrowth(path, controls.start(), growthBox), () => drawFalls(path, controls.start(), fallsBox));
  const ranks = Array.from({ length: data.sheet.falls }, (_, index) => index + 1).filter((rank) => figure(`fall depth ${rank}`) != null);
  const isDaily = ranks.some((rank) => figure(`fall daily ${rank}`) != null);
  const rows = ranks.map((rank) => {
    const of = (name) => figure(`fall ${name} ${rank}`);
    const recovered = of("recovered") == null ? words.still_open : shown(of("recovered"), "period");
    return [marked(numberCell(of("depth"), "percent", "th"), of("doubt")), ...(isDaily ? [marked(numberCell(of("daily"), "percent"), of("daily doubt"))] : []),
      shown(of("start"), "period"), shown(of("trough"), "period"), recovered, whole(of("periods"))];
  });
  const life = say("life", shown(figure("first"), "date"), shown(figure("last"), "date"));
  return pair(
    card("growth", words.growth, caption(life, figure("missing") > 0 && say("missing", whole(figure("missing"))), data.growth.jumped.includes(groupName(path.row)) && words.without_jumps, thinned),
      controls.element, growthBox),
    card("falls", words.drawdowns, caption(fallsCaption, isDaily && words.daily_caption), fallsBox,
      rows.length ? grid([words.depth, ...(isDaily ? [words.daily] : []), words.start, words.trough, words.recovered, words.under_water], rows) : caption(words.no_drawdowns)));
}
