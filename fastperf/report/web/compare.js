// Up to five funds side by side.

// From the first point that all share, or with none, the first that any has.
function sharedStart(paths) {
  const shared = data.growth.dates.findIndex((_, at) => paths.every((path) => path.logs[at] != null));
  return { isShared: shared >= 0, first: shared < 0 ? Math.min(...paths.map((path) => path.first)) : shared };
}

// The benchmarks of some funds, each once, as the longest-lived fund that has it sees it.
function benchmarksOf(paths) {
  const keyOf = ({ row }) => (data.againstPeers ? groupName(row) : data.hasOwnBenchmarks ? data.series[row] : "");
  const each = new Map(paths.filter((path) => path.first >= 0 && keyOf(path) != null).map((path) => [keyOf(path), path]));
  const outlasts = (a, b) => (a.last - b.last || b.first - a.first) > 0;
  for (const path of paths) if (each.has(keyOf(path)) && outlasts(path, each.get(keyOf(path)))) each.set(keyOf(path), path);
  return [...each].map(([key, path]) => ({ path, label: each.size > 1 ? `${benchmarkLabel}: ${key}` : benchmarkLabel }));
}

function comparedGrowth(paths, hasGaps) {
  const priced = paths.filter((path) => path.first >= 0);
  if (!priced.length) return { cards: [card("compared-growth", words.growth, caption(words.none_priced))] };
  const [{ isShared, first }, last] = [sharedStart(priced), Math.max(...priced.map((path) => path.last))];
  const [box, since] = [chartBox("compare-chart", words.growth, "tall"), caption()];
  const fallsBox = chartBox("compared-falls-chart", words.drawdowns);
  const controls = zoomControls(first, last, draw);
  const colourOf = (path) => PALETTE[paths.indexOf(path)];

  async function draw() {
    const start = controls.start();
    const day = shown(data.growth.dates[start], "date");
    const from = start > first ? say("since", day) : isShared ? say("common_start", day) : words.no_common_start;
    since.textContent = [from, hasGaps && words.compared_gaps, thinned].filter(Boolean).join(" ");
    const lineOf = (path, values, width) => ({
      ...fundLine(path, values, [start, last], colourOf(path), { width }), name: shortLabel(data.series[path.row]), label: [data.series[path.row], data.names[path.row]].filter(Boolean).join(" "),
    });
    const benchmarks = await Promise.all(benchmarksOf(paths).map(async ({ path, label }, _, all) => {
      const values = rebased(await referenceOf(data.growth.benchmark ?? data.growth.peers, path.row), start).slice(start, last + 1);
      return line(label, data.growth.dates.slice(start, last + 1), values, all.length > 1 ? colourOf(path) : COLOURS.ink, { dash: "dot", width: 1.4 });
    }));
    await drawWealth(box, [...priced.map((path) => lineOf(path, rebased(path.logs, start), 2)), ...benchmarks]);
    const falls = priced.map((path) => ({ ...lineOf(path, path.falls, 1.4), end: path.lastFall }));
    await drawLines(fallsBox, falls, FALLS_AXIS, "percent");
  }
  const cards = [card("compared-growth", words.growth, since, controls.element, box), card("compared-falls", words.drawdowns, caption(fallsCaption), fallsBox)];
  return { draw, cards };
}

const [CORRELATED_MONTHS, FEWEST_CORRELATED] = [36, 12];

// The one figure that the page works out itself, since there are too many pairs to pack.
function correlationCell([xs, xDoubts], [ys, yDoubts]) {
  const doubtAt = (at) => Math.max(xDoubts[at], yDoubts[at]);
  const months = [...xs.keys()].slice(-CORRELATED_MONTHS).filter((at) => xs[at] != null && ys[at] != null);
  const sum = (term) => months.reduce((total, at) => total + term(at), 0);
  const [xMean, yMean] = [xs, ys].map((values) => sum((at) => values[at]) / months.length);
  const [xSpread, ySpread] = [sum((at) => (xs[at] - xMean) ** 2), sum((at) => (ys[at] - yMean) ** 2)];
  // Returns that hardly move are lost in the packing's step.
  const isSound = months.length >= FEWEST_CORRELATED && Math.min(xSpread, ySpread) > months.length * (5 * data.sheet.months.returns.step) ** 2;
  const found = sum((at) => (xs[at] - xMean) * (ys[at] - yMean)) / Math.sqrt(xSpread * ySpread);
  return marked(numberCell(isSound ? found : null, "ratio"), Math.max(0, ...months.map(doubtAt)));
}

async function correlationsCard(funds) {
  const months = await Promise.all(funds.map(monthsOf));
  const rows = funds.map((row, at) => [fundLink(row), ...months.map((other) => correlationCell(months[at], other))]);
  return card("correlations", words.correlations, caption(say("correlations_caption", CORRELATED_MONTHS, FEWEST_CORRELATED)), grid(["", ...funds.map(fundLink)], rows));
}

async function comparePage(rows) {
  ticked.clear();
  for (const row of rows) tick(row, true);
  const page = { title: words.compare_title };
  if (!rows.length) return { ...page, content: [toolbar(), make("p", { className: "card" }, words.compare_none)] };
  const funds = [...ticked];
  const [figures, paths] = [await Promise.all(funds.map(figuresOf)), await Promise.all(funds.map(pathOf))];
  const growth = comparedGrowth(paths, figures.some((figure) => figure("missing") > 0));
  const benchmarks = benchmarksOf(paths).map(({ path, label }) => ({ label, figure: figures[paths.indexOf(path)] }));
  const header = (first) => [first, ...funds.map(namedLink), ...benchmarks.map(({ label }) => label)];
  const theirs = (name, format) => benchmarks.map(({ figure }) => (figure(`benchmark ${name}`) == null ? "" : numberCell(figure(`benchmark ${name}`), format)));

  const facts = columns.filter((column) => column.key !== "series").map((column) =>
    [column.label, ...funds.map((row) => (column.format === "text" ? make("td", { className: "wrapped" }, column.values[row]) : tableCell(column, row)))]);
  const spans = data.sheet.spans.filter((span) => figures.some((figure) => figure(`return ${span}`) != null));
  const returns = [...spans.filter((span) => !isYear(span)), ...spans.filter(isYear).reverse()].map((span) =>
    [spanLabel(span), ...figures.map((figure) => marked(numberCell(figure(`return ${span}`), "percent"), figure(`doubt of ${span}`))), ...theirs(`return ${span}`, "percent")]);

  const measures = make("div");
  const horizon = make("select", { id: "horizon", ariaLabel: words.measures },
    ...data.sheet.years.map((years) => make("option", { value: years, selected: years === 3 }, yearsLabel(years))));
  horizon.onchange = () => measures.replaceChildren(grid(header(words.measure), measureLines().map(({ name, format, label, cell }) =>
    [label, ...figures.map((figure) => cell((each) => figure(`${each} ${horizon.value}`))), ...theirs(`${name} ${horizon.value}`, format)])));
  horizon.onchange();
  const doubts = figures.flatMap((figure) => data.sheet.years.flatMap((years) => data.sheet.measures.map((name) => doubtOf((key) => figure(`${key} ${years}`), name))));
  return {
    ...page,
    facts: [rows.length > funds.length && words.compare_full],
    content: [
      toolbar(), ...growth.cards, card("compared-measures", words.measures, peerWarning(funds.map(groupName)), horizon, measures, luckCaption(doubts)),
      funds.length > 1 && await correlationsCard(funds), card("compared-returns", words.returns, grid(header(""), returns)),
      card("compared-facts", words.in_table, grid(["", ...funds.map(fundLink)], facts)),
    ],
    draw: growth.draw,
  };
}
