// The table of every series: its order, its filters and its pages.

const PAGE = 20;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const textColumn = (key, values) => ({ key, label: words[key], values, format: "text", best: "ascending" });
const columns = [
  textColumn("series", data.series), textColumn("name", data.names), textColumn("category", data.categories),
  ...data.columns, ...data.verdicts, textColumn("note", data.notes),
].filter((column) => column.format !== "text" || column.values.some(Boolean));
const haystack = data.series.map((name, row) => plain([name, data.names[row], data.categories[row]].join(" ")));
const ended = new Set(data.ended);
const livingIn = (index) => allRows.filter((row) => groupOf(row) === index && !ended.has(row));
const lead = columnNamed(data.leading[0]);
const starsColumn = data.mostStars ? columnNamed("stars") : null;
const byPlace = (a, b) => (places[a] ?? data.series.length) - (places[b] ?? data.series.length);
const byStars = (a, b) => (starsColumn?.values[b] ?? 0) - (starsColumn?.values[a] ?? 0);
const byLead = (a, b) => (lead ? comparing(lead, lead.best)(a, b) : 0);
const collator = new Intl.Collator(words.locale);

// A sort keeps this order among equals, so each category starts with its best.
const allRows = [...data.series.keys()].sort((a, b) => byStars(a, b) || byPlace(a, b) || byLead(a, b));

// Across categories a ratio would put the cash funds first, so those are kept apart.
const usualSort = columns.find(({ key }) => key === "category") ?? data.columns.find(({ key }) => /^(rank(_\w+)?|stars)$/.test(key)) ?? lead ?? columns[0];
const state = { sort: usualSort, order: usualSort.best, page: 0, visible: allRows };

function comparing({ values, doubts }, order) {
  return (a, b) => {
    const [x, y] = [values[a], values[b]];
    if (x == null || y == null) return (x == null) - (y == null); // empty cells go last
    const lost = (doubts?.[a] === 2) - (doubts?.[b] === 2); // and distrusted ones lead nothing
    return lost || (order === "ascending" ? 1 : -1) * (typeof x === "string" ? collator.compare(x, y) : x - y);
  };
}

function tableCell(column, row) {
  const value = column.values[row];
  if (column.format !== "text") return value == null ? make("td") : marked(numberCell(value, column.format), column.doubts[row]);
  const content = {
    series: () => fundLink(row),
    category: () => groupLink(value),
    note: () => make("details", {}, make("summary", {}, value)),
  }[column.key];
  const cell = make("td", { className: `text ${column.key}`, title: value ?? "" }, value && content ? content() : value);
  if (column.key === "series") cell.dataset.about = [data.names[row], data.categories[row]].filter(Boolean).join(" · "); // for a phone
  return cell;
}

// The search, the filters, the order and the page live in the link.
function tableAddress() {
  const isUsual = state.sort === usualSort && state.order === usualSort.best;
  const parts = {
    all: data.series.length === 1 && "1", search: byId("search").value, in: byId("category").value, ended: byId("ended").checked && "1",
    sort: !isUsual && state.sort.key, order: !isUsual && state.order, page: state.page && state.page + 1,
  };
  return `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
}

function followAddress(asked) {
  byId("search").value = asked.get("search") ?? "";
  byId("category").value = hasCategories && groupIndex.has(asked.get("in")) ? asked.get("in") : "";
  byId("ended").checked = asked.has("ended");
  state.sort = columns.find(({ key }) => key === asked.get("sort")) ?? usualSort;
  state.order = ["ascending", "descending"].includes(asked.get("order")) ? asked.get("order") : state.sort.best;
  filterAndSort(Math.max(0, (parseInt(asked.get("page")) || 1) - 1));
}

function keepInAddress() {
  history.replaceState(null, "", tableAddress());
  if ("drawn" in document.body.dataset) document.body.dataset.drawn = location.hash;
}

function showTicks() {
  for (const box of byId("table").querySelectorAll("input")) {
    box.checked = ticked.has(Number(box.value));
    box.disabled = !box.checked && ticked.size >= MOST_COMPARED;
    box.title = box.disabled ? words.compare_full : "";
  }
  pointAtComparison(byId("compare"));
  byId("clear").hidden = !ticked.size;
}

function tableRow(row) {
  const box = make("input", { type: "checkbox", value: row, ariaLabel: say("compare_one", data.series[row]) });
  box.onchange = () => { tick(row, box.checked); showTicks(); };
  return make("tr", {}, make("td", { className: "tick" }, make("label", {}, box)), ...columns.map((column) => tableCell(column, row)));
}

function showTable() {
  const pages = Math.max(1, Math.ceil(state.visible.length / PAGE));
  const rows = state.visible.slice(state.page * PAGE, (state.page + 1) * PAGE).map(tableRow);
  const nothing = make("tr", {}, make("td", { className: "text", colSpan: columns.length + 1 }, words.no_match));
  byId("table").tBodies[0].replaceChildren(...(rows.length ? rows : [nothing]));
  for (const column of columns) column.header.ariaSort = column === state.sort ? state.order : null;
  byId("count").textContent = say("count", whole(state.visible.length), whole(allRows.length));
  byId("page").textContent = say("page", state.page + 1, pages);
  byId("previous").disabled = state.page === 0;
  byId("next").disabled = state.page + 1 >= pages;
  const doubts = state.visible.slice(state.page * PAGE, (state.page + 1) * PAGE).flatMap((row) => data.columns.map((x) => x.values[row] != null && x.doubts[row]));
  byId("table-caption").textContent = `${say("table_caption", windowSpan)} ${fallsCaption} ${doubtCaption(doubts)}`;
  showTicks();
}

function filterAndSort(page = 0) {
  const wanted = plain(byId("search").value).split(/\s+/).filter(Boolean);
  const category = byId("category").value;
  // Whoever searches for a series wants it, ended or not.
  state.visible = allRows
    .filter((row) => !ended.has(row) || byId("ended").checked || wanted.length)
    .filter((row) => !category || data.categories[row] === category)
    .filter((row) => wanted.every((word) => haystack[row].includes(word)))
    .sort(comparing(state.sort, state.order));
  state.page = Math.min(page, Math.max(0, Math.ceil(state.visible.length / PAGE) - 1));
  byId("groups-card").hidden = hasCategories && Boolean(category || wanted.length);
  showTable();
}

function sortBy(column) {
  const reversed = state.order === "ascending" ? "descending" : "ascending";
  state.order = column === state.sort ? reversed : column.best;
  state.sort = column;
  filterAndSort();
  keepInAddress();
}
