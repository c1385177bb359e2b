// Measures over one, three and five years.

// A measure that reads a flagged benchmark or rate has doubts of its own.
const doubtOf = (read, name) => read(`${name} doubt`) ?? read("doubt");

// The lines of a table of measures. Each has a label, and a cell for `read`, which gives figures by name.
function measureLines() {
  const under = (name, label, cell) => ({ label: make("span", { className: "under" }, label), cell: (read) => marked(cell(read), doubtOf(read, name)) });
  const interval = (read) => textCell(read("sharpe_low") == null ? "–" : say("range", ratio(read("sharpe_low")), ratio(read("sharpe_high"))), "words");
  const daily = (read) => marked(numberCell(read("max_drawdown") == null ? null : read("daily"), "percent"), read("daily doubt"));
  const after = {
    max_drawdown: "daily 1" in data.sheet.figures[0].packed ? [under("max_drawdown", words.from_daily, daily)] : [],
    sharpe: [under("sharpe", words.interval, interval)],
    alpha: [under("alpha", words.alpha_t, (read) => numberCell(read("alpha_t"), "ratio")), under("alpha", words.luck, (read) => textCell(words[`luck_${read("luck")}`] ?? "–", "words"))],
  };
  return data.sheet.measures.flatMap((name) => {
    const { label, format, help } = data.measures[name];
    const cell = (read) => marked(numberCell(read(name), format), doubtOf(read, name));
    return [{ name, format, label: make("span", { title: help }, label), cell }, ...(after[name] ?? [])];
  });
}

const luckCaption = (doubts) =>
  caption(say("luck_caption", data.againstPeers ? words.its_peers : words.the_benchmark), doubtCaption(doubts));

// The jumps in the mean of some groups, in words.
function peerJumps(groups, counts = ([, , isRecent]) => isRecent) {
  const jumps = data.peerJumps.filter(([name]) => groups.includes(name)).flatMap(([, each]) => each).filter(counts);
  const named = jumps.slice(0, 2).map(([row, day]) => `${shortened(data.series[row])} (${shown(day, "period")})`).join(", ");
  return named + (jumps.length > 2 ? ` (+${jumps.length - 2})` : "");
}

// A change of unit in one peer spoils every measure against their mean.
const peerWarning = (groups) => peerJumps(groups) !== "" && make("p", { className: "warning" }, say("peer_jumps", peerJumps(groups)));

function measuresCard(row, figure) {
  const readers = data.sheet.years.map((years) => (name) => figure(`${name} ${years}`));
  const others = [["benchmark", data.againstPeers ? words.mean : words.benchmark], ["median", words.median]]
    .filter(([kind]) => readers.some((read) => read(`${kind} annual_return`) != null));
  const cells = ({ name, format, cell }, read) => {
    const own = cell(read);
    own.classList.add("own");
    if (own.classList.contains("words")) return [Object.assign(own, { colSpan: 1 + 2 * others.length })];
    return [own, ...others.flatMap(([kind]) => {
      const theirs = read(`${kind} ${name}`);
      return theirs == null ? ["", ""] : [numberCell(theirs, format), marked(differenceCell(read(name), theirs, format), doubtOf(read, name))];
    })];
  };
  const lines = measureLines().filter(({ cell }) => !figure("point alone") || readers.some((read) => cell(read).textContent !== "–"));
  const table = grid(["", ...readers.flatMap(() => [textCell(words.fund, "own", "th"), ...others.flatMap(([, label]) => [label, words.difference_short])])],
    lines.map((line) => [line.label, ...readers.flatMap((read) => cells(line, read))]));
  table.querySelector("thead").prepend(make("tr", { className: "above" }, make("td"),
    ...data.sheet.years.map((years) => make("th", { scope: "colgroup", colSpan: 1 + 2 * others.length }, yearsLabel(years)))));
  const doubts = readers.flatMap((read) => data.sheet.measures.map((name) => doubtOf(read, name)));
  const said = figure("point alone") ? caption(words.no_benchmark, doubtCaption(doubts)) : luckCaption(doubts);
  if (![12, null].includes(figure("periods a year"))) said.append(` ${say("year_is", whole(figure("periods a year")))}`);
  if (others.some(([kind]) => kind === "median")) said.prepend(`${hasCategories ? words.of_its_category : words.of_all_series} `);
  return card("measures", words.measures, peerWarning([groupName(row)]), table, said);
}
