// Up to five funds side by side.

// From the first point that all share, or with none, the first that any has.
function sharedStart(paths) {
  const shared = data.growth.dates.findIndex((_, at) => paths.every((path) => path.logs[at] != null));
  return { isShared: shared >= 0, first: shared < 0 ? Math.min(...paths.map((path) => path.first)) : shared };
}

function comparedGrowth(paths, hasGaps) {
  const priced = paths.filter((path) => path.first >= 0);
  if (!priced.length) return { cards: [card("compared-growth", words.growth, caption(words.none_priced))] };
  const [{ isShared, first }, last] = [sharedStart(priced), Math.max(...priced.map((path) => path.last))];
  const [box, legend, since] = [chartBox("compare-chart", words.growth, "tall"), legendBox(), caption()];
  const controls = zoomControls(first, last, draw);

  async function draw() {
    const start = controls.start();
    const from = start > first ? say("since", shown(data.growth.dates[start], "date")) : isShared ? say("common_start", shown(data.growth.dates[start], "date")) : words.no_common_start;
    since.textContent = [from, hasGaps && words.compared_gaps, thinned].filter(Boolean).join(" ");
    const lines = (values, width) => priced.map((path, at) => fundLine(path, values[at], [start, last], PALETTE[paths.indexOf(path)], { width }));
    await drawWealth(box, legend, lines(priced.map((path) => rebased(path.logs, start)), 2));
  }
  return { draw, cards: [card("compared-growth", words.growth, since, controls.element, legend, box)] };
}

async function comparePage(rows) {
  ticked.clear();
  for (const row of rows) tick(row, true);
  const page = { title: words.compare_title };
  if (!rows.length) return { ...page, content: [toolbar(), make("p", { className: "card" }, words.compare_none)] };
  const funds = [...ticked];
  const figures = await Promise.all(funds.map(figuresOf));
  const header = (first) => [first, ...funds.map(fundLink)];
  const growth = comparedGrowth(await Promise.all(funds.map(pathOf)), figures.some((figure) => figure("missing") > 0));

  const facts = columns.filter((column) => column.key !== "series").map((column) =>
    [column.label, ...funds.map((row) => (column.format === "text" ? make("td", { className: "wrapped" }, column.values[row]) : tableCell(column, row)))]);
  const spans = data.sheet.spans.filter((span) => figures.some((figure) => figure(`return ${span}`) != null));
  const returns = [...spans.filter((span) => !isYear(span)), ...spans.filter(isYear).reverse()].map((span) =>
    [spanLabel(span), ...figures.map((figure) => marked(numberCell(figure(`return ${span}`), "percent"), figure(`doubt of ${span}`)))]);

  const measures = make("div");
  const horizon = make("select", { id: "horizon", ariaLabel: words.measures },
    ...data.sheet.years.map((years) => make("option", { value: years, selected: years === 3 }, yearsLabel(years))));
  horizon.onchange = () => measures.replaceChildren(
    grid(header(words.measure), measureLines().map(({ label, cell }) => [label, ...figures.map((figure) => cell((name) => figure(`${name} ${horizon.value}`)))])));
  horizon.onchange();
  return {
    ...page,
    facts: [rows.length > funds.length && words.compare_full],
    content: [
      toolbar(), ...growth.cards, card("compared-facts", words.in_table, grid(header(""), facts)),
      card("compared-measures", words.measures, peerWarning(funds.map(groupName)), horizon, measures, luckCaption(figures.flatMap((figure) => data.sheet.years.map((years) => figure(`doubt ${years}`))))), card("compared-returns", words.returns, grid(header(""), returns)),
    ],
    draw: growth.draw,
  };
}
