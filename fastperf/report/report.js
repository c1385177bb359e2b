// The table and its controls. Text from the data only ever enters the page as text.

const PAGE = 20;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const whole = (count) => count.toLocaleString("en");
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const FORMATS = {
  text: (value) => value,
  whole,
  ratio: (value) => value.toFixed(2),
  percent: (value) => `${(100 * value).toFixed(2)}%`,
  stars: (value) => "★".repeat(value) + "☆".repeat(data.mostStars - value),
};
const text = (label, values) => ({ label, values, format: "text", best: "ascending" });
const columns = [
  text("Series", data.series), text("Name", data.names), text("Category", data.categories),
  ...data.columns, text("Note", data.notes),
].filter((column) => column.format !== "text" || column.values.some(Boolean));
const rows = [...data.series.keys()];
const haystack = rows.map((row) => plain([data.series[row], data.names[row], data.categories[row]].join(" ")));
const lead = data.columns.find((column) => column.key === "rank") ?? data.columns.find((column) => column.key !== "periods");
const bestOrder = (column) => column.best ?? (column.key.endsWith("rank") ? "ascending" : "descending");
const state = { sort: lead, order: bestOrder(lead), page: 0, visible: rows, chosen: 0 };

function compare(a, b) {
  const [x, y] = [state.sort.values[a], state.sort.values[b]];
  if (x == null || y == null) return (x == null) - (y == null); // empty cells go last
  const sign = state.order === "ascending" ? 1 : -1;
  return sign * (typeof x === "string" ? x.localeCompare(y) : x - y);
}

function cell(column, row) {
  const value = column.values[row];
  const shown = value == null ? "" : FORMATS[column.format](value);
  const negative = typeof value === "number" && value < 0 ? " negative" : "";
  return make("td", { className: column.format + negative, title: column.format === "text" ? shown : "" }, shown);
}

function showTable() {
  const pages = Math.max(1, Math.ceil(state.visible.length / PAGE));
  const shown = state.visible.slice(state.page * PAGE, (state.page + 1) * PAGE);
  byId("table").tBodies[0].replaceChildren(...shown.map((row) => {
    const line = make("tr", { tabIndex: 0 }, ...columns.map((column) => cell(column, row)));
    line.dataset.row = row;
    line.classList.toggle("chosen", row === state.chosen);
    line.onclick = () => choose(row);
    line.onkeydown = (event) => { if (event.key === "Enter") choose(row); };
    return line;
  }));
  for (const column of columns) column.header.ariaSort = column === state.sort ? state.order : null;
  byId("count").textContent = `${whole(state.visible.length)} of ${whole(rows.length)} series`;
  byId("page").textContent = `Page ${state.page + 1} of ${pages}`;
  byId("previous").disabled = state.page === 0;
  byId("next").disabled = state.page + 1 >= pages;
}

function showMarket() {
  const off = drawMarket(byId("market"), data, state.visible, byId("category").value, state.chosen);
  const span = data.window ? `the last ${data.window} periods` : "the whole sample";
  byId("market-caption").textContent =
    `Over ${span}. Choose a point or a row.${off ? ` ${whole(off)} far outside the chart.` : ""}`;
}

async function showRolling() {
  const chart = data.charts[byId("measure").selectedIndex];
  const values = await (chart.values ??= unpack(chart.packed));
  if (chart === data.charts[byId("measure").selectedIndex]) {
    drawRolling(byId("rolling"), data, chart, values, state.chosen);
  }
}

function choose(row) {
  state.chosen = row;
  const stars = data.columns.find((column) => column.key === "stars")?.values[row];
  byId("chosen").textContent = data.series[row];
  byId("chosen-facts").textContent =
    [stars && FORMATS.stars(stars), data.names[row], data.categories[row]].filter(Boolean).join("  ·  ")
    || "Against all the other series.";
  byId("chosen-note").textContent = data.notes[row] ?? "";
  for (const line of byId("table").tBodies[0].rows) {
    line.classList.toggle("chosen", Number(line.dataset.row) === row);
  }
  showMarket();
  showRolling();
}

function filterAndSort() {
  const words = plain(byId("search").value).split(/\s+/);
  const category = byId("category").value;
  state.visible = rows
    .filter((row) => !category || data.categories[row] === category)
    .filter((row) => words.every((word) => haystack[row].includes(word)))
    .sort(compare);
  state.page = 0;
  showTable();
}

function sortBy(column) {
  const reversed = state.order === "ascending" ? "descending" : "ascending";
  state.order = column === state.sort ? reversed : bestOrder(column);
  state.sort = column;
  filterAndSort();
}

function describe(categories) {
  const rated = data.mostStars > 0;
  const date = new Date(data.asOf).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
  byId("title").textContent = rated ? "Fund star ratings" : "Fund scores";
  byId("subtitle").textContent = `As of ${date}`;
  document.title = `${byId("title").textContent}, ${date}`;
  const figures = {
    Series: rows.length,
    [rated ? "Rated" : "Scored"]: lead.values.filter((value) => value != null).length,
    ...(categories.length ? { Categories: categories.length } : {}),
    Flagged: new Set(data.flags.map(([series]) => series)).size,
  };
  for (const [label, count] of Object.entries(figures)) {
    byId("figures").append(make("div", {}, make("dt", {}, label), make("dd", {}, whole(count))));
  }
  for (const [name, value] of data.settings) byId("settings").append(make("dt", {}, name), make("dd", {}, value));
  const flags = data.flags.map(([series, message]) => `${series}: ${message}`);
  for (const remark of [...data.remarks, ...(flags.length ? flags : ["No series is flagged."])]) {
    byId("remarks").append(make("li", {}, remark));
  }
  byId("footer").textContent = (rated ? "RAR is the certainty-equivalent return over the risk-free rate, a year. "
    + "Stars rank a series within its category, and are not an official rating. " : "")
    + `Past performance does not predict future returns. Made with fastperf ${data.version}.`;
}

function start() {
  const categories = [...new Set(data.categories.filter(Boolean))].sort((a, b) => a.localeCompare(b));
  describe(categories);
  byId("category").append(...categories.map((name) => make("option", { value: name }, name)));
  byId("category").hidden = !categories.length;
  byId("measure").append(...data.charts.map((chart) =>
    make("option", { value: chart.key }, chart.key === "stars" ? "Stars over time" : `Rolling ${chart.label}`)));
  for (const column of columns) {
    const button = make("button", { title: column.help ?? "" }, column.label);
    column.header = make("th", { className: column.format, scope: "col", onclick: () => sortBy(column) }, button);
    byId("table").tHead.rows[0].append(column.header);
  }
  // Equal stars would otherwise stand in the order of the file.
  const tieBreak = data.columns.find((column) => column.key.startsWith("rar_"))?.values;
  if (tieBreak) rows.sort((a, b) => (tieBreak[b] ?? -2) - (tieBreak[a] ?? -2));

  let pending;
  byId("search").oninput = byId("category").onchange = () => {
    filterAndSort();
    clearTimeout(pending);
    pending = setTimeout(showMarket, 120);
  };
  byId("measure").onchange = showRolling;
  byId("previous").onclick = () => { state.page--; showTable(); };
  byId("next").onclick = () => { state.page++; showTable(); };
  filterAndSort();
  choose(state.visible[0]);
  byId("market").on("plotly_click", ({ points }) => {
    if (points[0].customdata != null) choose(points[0].customdata);
  });
}

start();
