// A fund's page. `figure` gives its numbers by name, and each card may add a chart to `drawings`.

// The table's window, and how much of it the fund has.
const spanOf = (figure) =>
  (figure("point periods") < data.window ? say("periods_in", whole(figure("point periods")), windowSpan) : windowSpan) + (figure("point doubt") ? words.holds_a_flag : "");

function rapCard(figure, drawings) {
  const point = (name) => figure(`point ${name}`);
  if (point("rap") == null) return card("rap", words.rap, caption(say("too_short", windowSpan)));
  const box = chartBox("rap-chart", words.rap, "filling");
  drawings.push(() => drawRap(box, point, figure("point doubt")));
  const mark = MARKS[figure("point doubt")];
  return card("rap", words.rap, caption(say("rap_caption", spanOf(figure), shown(point("rap"), "percent") + mark, shown(point("market"), "percent")), !data.isRapPlain && words.plain_rap), box);
}

function famaCard(figure, drawings) {
  const point = (name) => figure(`point ${name}`);
  if (point("same_risk") == null || point("rf") == null) return card("fama", words.fama, caption(say("too_short", windowSpan)));
  const box = chartBox("fama-chart", words.fama, "filling");
  drawings.push(() => drawFama(box, point, figure("point doubt")));
  const parts = ["net_selectivity", "diversification", "manager_risk", "investor_risk"].map((name) => [data.measures[name].label, name]);
  const each = [...parts, [words.excess, "total"]].map(([label, name]) => tile(label, marked(numberCell(point(name), "percent", "dd"), figure("point doubt"))));
  return card("fama", words.fama, caption(say("fama_caption", spanOf(figure))), box, tiles(...each));
}

function factorsCard(row, figure) {
  const each = data.sheet.factors.map(([key, t]) => {
    const { label, values, format, doubts } = columnNamed(key);
    const statistic = columnNamed(t)?.values[row];
    return tile(label, marked(numberCell(values[row], format, "dd"), doubts[row]), statistic != null && `t ${ratio(statistic)}`);
  });
  return each.length > 0 && card("factors", say("factors", windowSpan), tiles(...each));
}

async function drawRolling(box, chart, row, since) {
  const own = await curve(chart.lines, row, data.dates.length);
  const first = Math.max(0, own.findIndex(Number.isFinite), data.dates.findIndex((day) => day >= since));
  const dates = data.dates.slice(first);
  const read = async (packed, index) => (await curve(packed, index, data.dates.length)).slice(first);
  const [values, doubts] = [own.slice(first), await read(chart.doubts ?? data.rollingDoubts, row)];
  const traces = [{ ...line(data.series[row], dates, values, COLOURS.own, { width: 2.2 }), doubts, doubt: doubts[values.findLastIndex(Number.isFinite)] }];
  if (groupOf(row) != null) {
    const [low, middle, high] = await Promise.all([0, 1, 2].map((at) => read(chart.bands, 3 * groupOf(row) + at)));
    const edge = (label, values, more) => ({ ...guide(label, dates, values), line: { width: 0 }, ...more });
    traces.unshift(edge("", low), edge(words.middle_half, high, { fill: "tonexty", fillcolor: "rgba(59,116,176,.15)" }), line(words.peer_median, dates, middle, COLOURS.series));
  }
  await drawLines(box, traces, chart.format === "percent" ? PERCENT_AXIS : { hoverformat: ".2f" }, chart.format);
}

function screenCards(row, since, drawings) {
  const box = chartBox("rolling", words.rolling);
  const choice = make("select", { id: "measure", ariaLabel: words.chart_measure }, ...data.charts.map((chart) => make("option", { value: chart.key }, chart.label)));
  drawings.push((choice.onchange = () => drawRolling(box, data.charts[choice.selectedIndex], row, since())));
  const said = caption(data.window ? say("rolling_caption", rollingSpan) : words.expanding_caption, trimmed);
  const own = grid(null, data.columns.map((column) => [column.label, marked(numberCell(column.values[row], column.format), column.doubts[row])]));
  const cards = pair(card("over-time", words.rolling, said, choice, box), card("own-row", words.in_table, make("div", { className: "bounded" }, own)));
  cards.classList.add("screen");
  return cards;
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
  const [path, drawings] = [await pathOf(row), []];
  const draw = async () => { for (const drawing of drawings) await drawing(); };
  const controls = zoomControls(path.first, path.last, draw);
  const since = () => data.growth.dates[controls.start()];
  const cards = figure("first") == null ? [card("no-data", words.flags, make("p", {}, words.no_data), remarksOn(row))] : [
    summaryCard(row, figure), growthCards(path, figure, controls, drawings), returnsCard(row, figure), await yearsCard(row, figure), measuresCard(row, figure),
    factorsCard(row, figure), !figure("point alone") && pair(rapCard(figure, drawings), famaCard(figure, drawings)),
    data.mostStars > 0 && starCards(row, figure, since, drawings), screenCards(row, since, drawings),
  ];
  const stars = columnNamed("stars")?.values[row];
  return {
    title: data.series[row],
    facts: [data.names[row], data.categories[row] && groupLink(data.categories[row])],
    figures: stars == null ? [] : [[words.stars, make("span", { className: "stars", role: "img", ariaLabel: say("of", stars, data.mostStars) }, shown(stars, "stars"))]],
    content: [toolbar(...compareButtons(row)), ...cards],
    draw,
  };
}
