// Up to five funds side by side.

async function drawCompared(rows, box, captionElement, hasGaps) {
  const { dates, wealth } = data.growth;
  const logs = await Promise.all(rows.map((row) => growthOf(wealth, row)));
  const priced = logs.filter((each) => each.some(Number.isFinite));
  const shared = dates.findIndex((_, at) => priced.every((each) => each[at] != null));
  const start = shared < 0 ? words.no_common_start : say("common_start", shown(dates[shared], "date"));
  captionElement.textContent = priced.length ? `${start} ${hasGaps ? words.compared_gaps : ""}` : words.none_priced;
  const first = Math.max(0, shared);
  const traces = rows.map((row, index) =>
    line(shortLabel(data.series[row]), dates.slice(first), rebased(logs[index], first).slice(first), PALETTE[index], { width: 2 }));
  await drawOverTime(box, traces, { hoverformat: ",.1f", tickformat: ",~f" });
}

async function comparePage(rows) {
  ticked.clear();
  for (const row of rows) tick(row, true);
  const page = { title: words.compare_title };
  if (!rows.length) return { ...page, content: [toolbar(), make("p", { className: "card" }, words.compare_none)] };
  const funds = [...ticked];
  const figures = await Promise.all(funds.map(figuresOf));
  const header = (first) => [first, ...funds.map(fundLink)];
  const [box, since] = [chartBox("compare-chart", words.growth, "tall"), caption()];

  const facts = columns.filter((column) => column.key !== "series").map((column) =>
    [column.label, ...funds.map((row) => (column.format === "text" ? make("td", { className: "wrapped" }, column.values[row]) : tableCell(column, row)))]);
  const spans = data.sheet.spans.filter((span) => figures.some((figure) => figure(`return ${span}`) != null));
  const returns = [...spans.filter((span) => !isYear(span)), ...spans.filter(isYear).reverse()].map((span) =>
    [spanLabel(span), ...figures.map((figure) => marked(numberCell(figure(`return ${span}`), "percent"), figure(`doubt of ${span}`)))]);

  const measures = make("div");
  const horizon = make("select", { id: "horizon", ariaLabel: words.measures },
    ...data.sheet.years.map((years) => make("option", { value: years, selected: years === 3 }, yearsLabel(years))));
  horizon.onchange = () => measures.replaceChildren(
    grid(header(words.measure), measureRows(figures.map((figure) => (name) => figure(`${name} ${horizon.value}`)))));
  horizon.onchange();
  return {
    ...page,
    facts: [rows.length > funds.length && words.compare_full],
    content: [
      toolbar(), card("compared-growth", words.growth, since, box), card("compared-facts", words.in_table, grid(header(""), facts)),
      card("compared-measures", words.measures, peerWarning(funds.map(groupName)), horizon, measures, luckCaption(figures.flatMap((figure) => data.sheet.years.map((years) => figure(`doubt ${years}`))))), card("compared-returns", words.returns, grid(header(""), returns)),
    ],
    draw: () => drawCompared(funds, box, since, figures.some((figure) => figure("missing") > 0)),
  };
}
