// A fund's trailing and yearly returns.

const spanLabel = (span) => (span === "ytd" ? words.ytd : span.replace(/^(\d+)([my])$/, (_, count, unit) => say(unit === "m" ? "months_short" : "years_short", count)));
const isYear = (span) => /^\d{4}$/.test(span);

function placeCell({ percentile, text }) {
  return textCell(text, percentile == null ? "place" : `place q${Math.ceil(percentile / 25)}`);
}

// What stands beside a return: each is a label, and a function from a span to its cell.
function returnLines(figure, spans) {
  const own = (span) => figure(`return ${span}`);
  const doubted = (cell, span) => marked(cell, figure(`doubt of ${span}`));
  const beside = (kind, label) => (spans.some((span) => figure(`${kind} return ${span}`) != null) ? [
    [label, (span) => numberCell(figure(`${kind} return ${span}`), "percent")],
    [make("span", { className: "under" }, words.difference), (span) => doubted(differenceCell(own(span), figure(`${kind} return ${span}`), "percent"), span)],
  ] : []);
  const standing = (span) => standingBy(figure, `return ${span}`);
  return [
    [make("strong", {}, words.fund), (span) => doubted(numberCell(own(span), "percent"), span)],
    ...beside("benchmark", benchmarkLabel), ...beside("median", medianLabel),
    ...(spans.some((span) => standing(span).place) ? [[words.place, (span) => placeCell(standing(span))]] : []),
  ];
}

function returnsCard(row, figure) {
  const spans = data.sheet.spans.filter((span) => !isYear(span));
  const rows = returnLines(figure, spans).map(([label, cell]) => [label, ...spans.map(cell)]);
  const jumps = peerJumps([groupName(row)], () => true);
  return card("returns", words.returns, grid(["", ...spans.map(spanLabel)], rows),
    caption(words.returns_caption, jumps && say("mean_jumps", jumps), doubtCaption(spans.map((span) => figure(`doubt of ${span}`)))));
}

const monthsOf = (row) => Promise.all([data.sheet.months.returns, data.sheet.months.doubts].map((packed) => curve(packed, row, data.sheet.months.ends.length)));
const PRINTED_YEARS = 10;

// Colour is full at the fund's own large moves, but a cash fund's stay pale.
function heatCells(returns, doubts) {
  const sizes = Float64Array.from(returns.filter(Number.isFinite), Math.abs).sort();
  const full = Math.max(0.02, sizes[Math.floor(0.95 * sizes.length)] ?? 0);
  return new Map(data.sheet.months.ends.flatMap((day, at) => {
    if (returns[at] == null) return [];
    const cell = marked(textCell(ratio(100 * returns[at]), "heat"), doubts[at]);
    cell.style.background = `rgba(${returns[at] < 0 ? "214,84,70" : "74,140,210"},${0.55 * Math.min(1, Math.abs(returns[at]) / full)})`;
    return [[day.slice(0, 7), cell]];
  }));
}

async function yearsCard(row, figure) {
  const [returns, doubts] = await monthsOf(row);
  const cells = heatCells(returns, doubts);
  const months = cells.size ? Array.from({ length: 12 }, (_, index) => String(index + 1).padStart(2, "0")) : [];
  const lastYear = data.sheet.months.ends.at(-1).slice(0, 4);
  const spanOf = (year) => (year === lastYear && !data.sheet.spans.includes(year) ? "ytd" : year);
  const years = [...new Set(data.sheet.months.ends.map((day) => day.slice(0, 4)))].reverse()
    .filter((year) => figure(`return ${spanOf(year)}`) != null || months.some((month) => cells.has(`${year}-${month}`)));
  if (!years.length) return null;
  const lines = returnLines(figure, years.map(spanOf));
  const monthName = dateFormat({ month: "short" });
  const table = grid(["", ...months.map((month) => monthName(`2001-${month}-15`)), words.year, ...lines.slice(1).map(([label]) => label)],
    years.map((year) => [year, ...months.map((month) => cells.get(`${year}-${month}`) ?? ""), ...lines.map(([, cell]) => cell(spanOf(year)))]));
  for (const older of [...table.querySelectorAll("tbody tr")].slice(PRINTED_YEARS)) older.className = "screen";
  return card("years", cells.size ? words.months_and_years : words.by_year, table,
    caption(cells.size > 0 && words.months_caption, spanOf(years[0]) === "ytd" && say("to_date", lastYear), doubtCaption(doubts)));
}
