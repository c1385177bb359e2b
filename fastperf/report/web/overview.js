// The first view: the categories, the controls of the table, and what stands under it.

const marketWanted = whenWanted(byId("market"));
async function showMarket() {
  await marketWanted;
  if (!byId("overview").hidden) await drawMarket(byId("market"), byId("market-caption"), state.visible, byId("category").value);
}

function listGroups(groups) {
  const shownColumns = [...new Set([lead, ...data.basics.map(columnNamed)])].filter((column) => groups[0]?.spreads.some(([key]) => key === column?.key));
  const leaders = new Map(allRows.filter((row) => places[row] === 1).reverse().map((row) => [groupName(row), row]));
  const rows = groups.map(({ name, spreads }) => {
    const spreadOf = (column) => spreads.find(([key]) => key === column.key);
    const leader = leaders.has(name) ? make("td", { className: "leader" }, namedLink(leaders.get(name))) : "";
    return [groupLink(name), whole(livingIn(groupIndex.get(name)).length), ...shownColumns.map((column) => numberCell(spreadOf(column)[2][2], column.format)), ...(hasCategories ? [leader] : [])];
  });
  const first = hasCategories && lead ? [textCell(say("first_by", lead.label), "leader", "th")] : [];
  byId("groups").append(grid([words.category, words.counted, ...shownColumns.map(({ label }) => label), ...first], rows));
  if (!hasCategories) return;
  byId("groups-card").firstElementChild.append(` (${whole(groups.length)})`);
  byId("table").closest(".card").before(byId("groups-card"));
}

function listNotes() {
  for (const [name, value] of data.settings) byId("settings").append(make("dt", {}, name), make("dd", {}, value));
  const flagged = data.flags.recent;
  const remarks = [...data.remarks, !flagged.length && words.no_flags, trimmed, thinned].filter(Boolean);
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

  let pending;
  byId("search").oninput = byId("category").onchange = byId("ended").onchange = () => {
    filterAndSort();
    keepInAddress();
    clearTimeout(pending);
    pending = setTimeout(showMarket, 150);
  };
  byId("previous").onclick = () => { state.page--; showTable(); keepInAddress(); };
  byId("next").onclick = () => { state.page++; showTable(); keepInAddress(); };
  byId("clear").onclick = () => { ticked.clear(); showTicks(); byId("compare").focus(); };
  byId("save").onclick = saveTable;
  listGroups(groups);
  listNotes();
  byId("settings").closest(".pair").before(studyCards() ?? "");
}

function overview(asked) {
  const isMeasure = ({ format }) => ["percent", "ratio"].includes(format);
  const scores = starsColumn?.values ?? allRows.map((row) => data.columns.find((column) => isMeasure(column) && column.values[row] != null));
  followAddress(asked);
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
