// A category's view.

const MOST_MOVERS = 10;

function bar(className, from, to) {
  const element = make("span", { className });
  Object.assign(element.style, { left: `${100 * from}%`, width: `${100 * (to - from)}%` });
  return element;
}

function boxPlot(spread) {
  const [, low, middle, high] = spread.map((value) => (value - spread[0]) / (spread[4] - spread[0] || 1));
  return make("div", { className: "track whiskers", ariaHidden: true }, bar("box", low, high), bar("middle", middle, middle));
}

function spreadCard(group) {
  const rows = group.spreads.map(([key, count, spread]) => {
    const { label, format } = columnNamed(key);
    return [label, whole(count), ...spread.map((value) => numberCell(value, format)), count > 1 ? boxPlot(spread) : ""];
  });
  const header = [words.measure, words.counted, words.lowest, words.lower_quartile, words.median, words.upper_quartile, words.highest, ""];
  return card("spread", words.spread, caption(words.spread_caption), grid(header, rows));
}

function starCounts(members) {
  const stars = Array.from({ length: data.mostStars + 1 }, (_, number) => members.filter((row) => (starsColumn.values[row] ?? 0) === number).length);
  const rows = stars.map((count, number) => [
    number ? make("span", { className: "stars" }, shown(number, "stars")) : words.no_stars, whole(count),
    make("div", { className: "track", ariaHidden: true }, bar("box", 0, count / Math.max(1, ...stars))),
  ]);
  return card("star-counts", words.stars, grid(["", words.counted, ""], rows.reverse()));
}

function moversCard(group, direction) {
  const gain = ([, before, now]) => (data.movedBy ? before - now : now - before) * (direction === "rose" ? 1 : -1);
  const movers = group.moves.filter((move) => gain(move) > 0).sort((a, b) => gain(b) - gain(a));
  const table = (some) => grid([words.series, words.before, words.now],
    some.map(([row, ...both]) => [namedLink(row), ...both.map((place) => numberCell(place, data.movedBy ? "whole" : "stars"))]));
  const since = shown(data.dates.at(-2) ?? data.asOf, "date");
  const rest = movers.slice(MOST_MOVERS);
  return card(direction, words[direction],
    caption(data.movedBy ? say("moved_rank", data.measures[data.movedBy].label, since, rollingSpan) : say("moved_stars", since)),
    movers.length ? table(movers.slice(0, MOST_MOVERS)) : make("p", {}, words.nobody),
    rest.length > 0 && make("details", {}, make("summary", {}, say("and_more", whole(rest.length))), table(rest)));
}

function membersCard(index) {
  const rows = livingIn(index).sort(byPlace);
  const shownColumns = [...new Set([starsColumn, lead, ...data.basics.map(columnNamed)])].filter(Boolean);
  const table = grid([words.series, words.place, ...shownColumns.map(({ label }) => label)],
    rows.map((row) => [namedLink(row), shown(places[row], "whole"), ...shownColumns.map((column) => tableCell(column, row))]));
  const doubts = rows.flatMap((row) => shownColumns.map((column) => column.values[row] != null && column.doubts[row]));
  return card("members", lead ? say("ranked_by", lead.label) : words.counted, caption(say("table_caption", windowSpan), fallsCaption, doubtCaption(doubts)), make("div", { className: "bounded" }, table));
}

function categoryPage(index) {
  const [group, living] = [data.groups[index], livingIn(index)];
  const [box, said] = [chartBox("category-chart", words.risk_and_return), caption()];
  const toTable = make("a", { className: "button", href: address("in", [group.name]), id: "see-table" }, words.see_table);
  const market = card("category-market", words.risk_and_return, said, box);
  return {
    title: group.name || words.all_series,
    facts: [living.length === 1 ? words.one_series : say("size", whole(living.length))],
    content: [toolbar(toTable), membersCard(index), spreadCard(group), pair(starsColumn && starCounts(living), market), pair(moversCard(group, "rose"), moversCard(group, "fell"))],
    draw: () => drawMarket(box, said, allRows.filter((row) => groupOf(row) === index), group.name),
  };
}
