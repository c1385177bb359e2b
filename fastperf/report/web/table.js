// The first view: the table, its controls, and what stands under it.

const PAGE = 20;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const textColumn = (key, values) => ({ key, label: words[key], values, format: "text", best: "ascending" });
const columns = [
  textColumn("series", data.series), textColumn("name", data.names), textColumn("category", data.categories),
  ...data.columns, ...data.verdicts, textColumn("note", data.notes),
].filter((column) => column.format !== "text" || column.values.some(Boolean));
const allRows = [...data.series.keys()];
const haystack = allRows.map((row) => plain([data.series[row], data.names[row], data.categories[row]].join(" ")));
for (const column of columns) column.distrusted = new Set(column.distrusted);
const ended = new Set(data.ended);
const isMeasure = (column) => ["percent", "ratio"].includes(column.format);
const lead = data.columns.find((column) => /^(rank(_\w+)?|stars)$/.test(column.key)) ?? data.columns.find(isMeasure) ?? columns[0];
const state = { sort: lead, order: lead.best, page: 0, visible: allRows };

function inOrder(a, b) {
  const [x, y] = [state.sort.values[a], state.sort.values[b]];
  if (x == null || y == null) return (x == null) - (y == null); // empty cells go last
  const [lostA, lostB] = [state.sort.distrusted.has(a), state.sort.distrusted.has(b)];
  if (lostA !== lostB) return lostA - lostB; // and distrusted ones lead nothing
  return (state.order === "ascending" ? 1 : -1) * (typeof x === "string" ? x.localeCompare(y, words.locale) : x - y);
}

function tableCell(column, row) {
  const value = column.values[row];
  if (column.format !== "text") return value == null ? make("td") : marked(numberCell(value, column.format), 2 * column.distrusted.has(row));
  const content = {
    series: () => fundLink(row),
    category: () => groupLink(value),
    note: () => make("details", {}, make("summary", {}, value)),
  }[column.key];
  return make("td", { className: `text ${column.key}`, title: value ?? "" }, value && content ? content() : value);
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
  showTicks();
}

function filterAndSort() {
  const wanted = plain(byId("search").value).split(/\s+/).filter(Boolean);
  const category = byId("category").value;
  // Whoever searches for a series wants it, ended or not.
  state.visible = allRows
    .filter((row) => !ended.has(row) || byId("ended").checked || wanted.length)
    .filter((row) => !category || data.categories[row] === category)
    .filter((row) => wanted.every((word) => haystack[row].includes(word)))
    .sort(inOrder);
  state.page = 0;
  showTable();
}

function sortBy(column) {
  const reversed = state.order === "ascending" ? "descending" : "ascending";
  state.order = column === state.sort ? reversed : column.best;
  state.sort = column;
  filterAndSort();
}

const marketWanted = whenWanted(byId("market"));
async function showMarket() {
  await marketWanted;
  if (!byId("overview").hidden) await drawMarket(byId("market"), byId("market-caption"), state.visible, byId("category").value);
}

function listGroups(groups) {
  const first = data.columns.find(isMeasure);
  const median = (group) => numberCell(group.spreads[0][2][2], first.format);
  const rows = groups.map((group) => [groupLink(group.name), whole(group.size), ...(first ? [median(group)] : [])]);
  byId("groups").append(grid([words.category, words.counted, ...(first ? [say("median_of", first.label)] : [])], rows));
}

function listNotes() {
  for (const [name, value] of data.settings) byId("settings").append(make("dt", {}, name), make("dd", {}, value));
  const flagged = data.flags.recent;
  const remarks = [...data.remarks, ...(flagged.length ? [] : [words.no_flags])];
  byId("remarks").append(...remarks.map((remark) => make("li", {}, remark)));
  const [summary, list] = byId("flagged").children;
  byId("flagged").hidden = !flagged.length;
  summary.textContent = `${words.flagged_series} (${whole(flagged.length)})`;
  list.append(...flagged.map((row) => make("li", {}, fundLink(row))));
}

function setUpOverview() {
  const groups = [...data.groups].sort((a, b) => a.name.localeCompare(b.name, words.locale));
  if (hasCategories) byId("category").append(...groups.map(({ name }) => make("option", { value: name }, name)));
  byId("category").hidden = !hasCategories;
  byId("ended-label").hidden = !ended.size;
  byId("ended-label").lastElementChild.textContent = say("show_ended", whole(ended.size));
  const header = byId("table").tHead.rows[0];
  header.append(make("th", { scope: "col", className: "tick" }, make("span", { className: "unseen" }, words.compare)));
  for (const column of columns) {
    const button = make("button", { title: column.help ?? "", onclick: () => sortBy(column) }, column.label);
    header.append((column.header = make("th", { className: column.format === "text" ? `text ${column.key}` : column.format, scope: "col" }, button)));
  }
  // Equal stars would otherwise stand in the order of the file.
  const tieBreak = data.columns.find((column) => column.key.startsWith("rar_"))?.values;
  if (tieBreak) allRows.sort((a, b) => (tieBreak[b] ?? -2) - (tieBreak[a] ?? -2));

  let pending;
  byId("search").oninput = byId("category").onchange = byId("ended").onchange = () => {
    filterAndSort();
    clearTimeout(pending);
    pending = setTimeout(showMarket, 150);
  };
  byId("previous").onclick = () => { state.page--; showTable(); };
  byId("next").onclick = () => { state.page++; showTable(); };
  byId("clear").onclick = () => { ticked.clear(); showTicks(); byId("compare").focus(); };
  byId("save").onclick = saveTable;
  listGroups(groups);
  listNotes();
  filterAndSort();
}

function overview() {
  const scores = data.mostStars ? lead.values : allRows.map((row) => data.columns.find((column) => isMeasure(column) && column.values[row] != null));
  showTicks();
  return {
    title: data.mostStars ? words.ratings_title : words.scores_title,
    figures: [
      [words.counted, whole(allRows.length)],
      [data.mostStars ? words.rated : words.scored, whole(scores.filter((value) => value != null).length)],
      ...(hasCategories ? [[words.categories, whole(data.groups.length)]] : []),
      [words.flagged, whole(data.flags.recent.length)],
    ],
    draw: showMarket,
  };
}
