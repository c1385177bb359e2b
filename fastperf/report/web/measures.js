// Measures over one, three and five years.

// A row for each measure, and a cell in it for each of `readers`: one fund's horizons, or several funds.
function measureRows(readers) {
  const under = (label, cell) => [make("span", { className: "under" }, label), ...readers.map(cell)];
  const interval = (read) => (read("sharpe_low") == null ? "–" : say("range", ratio(read("sharpe_low")), ratio(read("sharpe_high"))));
  const after = {
    sharpe: [under(words.interval, interval)],
    alpha: [under(words.alpha_t, (read) => numberCell(read("alpha_t"), "ratio")), under(words.luck, (read) => words[`luck_${read("luck")}`] ?? "–")],
  };
  return data.sheet.measures.flatMap((name) => {
    const { label, format, help } = data.measures[name];
    return [[make("span", { title: help }, label), ...readers.map((read) => marked(numberCell(read(name), format), read("doubt")))], ...(after[name] ?? [])];
  });
}

const luckCaption = (doubts) =>
  caption(say("luck_caption", data.againstPeers ? words.its_peers : words.the_benchmark), data.periodsPerYear > 12 && say("year_is", whole(data.periodsPerYear)), doubtCaption(doubts));

// A change of unit in one peer spoils every measure against their mean.
function peerWarning(groups) {
  const jumps = data.peerJumps.filter(([name]) => groups.includes(name)).flatMap(([, each]) => each);
  const named = jumps.slice(0, 2).map(([row, day]) => `${shortened(data.series[row])} (${shown(day, "period")})`).join(", ");
  return jumps.length > 0 && make("p", { className: "warning" }, say("peer_jumps", named + (jumps.length > 2 ? ` (+${jumps.length - 2})` : "")));
}

function measuresCard(row, figure) {
  const readers = data.sheet.years.map((years) => (name) => figure(`${name} ${years}`));
  return card("measures", words.measures, peerWarning([groupName(row)]), grid([words.measure, ...data.sheet.years.map(yearsLabel)], measureRows(readers)), luckCaption(readers.map((read) => read("doubt"))));
}
