// The top of a fund's page: its key figures, its place, its verdict and its flags.

const MOST_REMARKS = 3;

// Distrusted flags come first, then the rest of the note, and then other flags.
function remarksOn(row) {
  const flags = new Map((data.flags.of[row] ?? []).map(([index, doubt]) => [data.flags.texts[index], doubt]));
  const notes = (data.reasons.of[row] ?? []).map((index) => data.reasons.texts[index]).filter((note) => !flags.has(note));
  const urgency = ([, doubt]) => [1, 0, 2][doubt];
  const items = [...notes.map((note) => [note, 0]), ...flags].sort((a, b) => urgency(b) - urgency(a))
    .map(([text, doubt]) => make("li", { className: ["", "warning", "negative"][doubt] }, `${MARKS[doubt]} ${text}`.trim()));
  const rest = items.slice(MOST_REMARKS);
  return items.length > 0 && make("div", { id: "flags" }, make("ul", {}, ...items.slice(0, MOST_REMARKS)),
    rest.length > 0 && make("details", {}, make("summary", {}, say("and_more", whole(rest.length))), make("ul", {}, ...rest)));
}

function placeTile(figure) {
  const key = data.leading.find((each) => figure(`place ${each}`) != null);
  if (!key) return tile(words.place, textCell("–", "place", "dd"));
  const { text, percentile } = standingBy(figure, key);
  return tile(words.place, textCell(text, "place", "dd"), say(hasCategories ? "by_in_category" : "by_among_all", columnNamed(key).label), percentile && say("percentile", percentile));
}

function verdictTile(row, read) {
  const ofFactors = data.verdicts.find(({ key }) => key === data.sheet.verdict);
  const [text, against] = ofFactors ? [ofFactors.values[row], words.the_factors] : [words[`luck_${read("luck")}`], data.againstPeers ? words.its_peers : words.the_benchmark];
  return tile(ofFactors?.label ?? words.alpha_luck, textCell(text ?? "–", "verdict", "dd"), say("against", against));
}

function summaryCard(row, figure) {
  // A fund that is younger than the window still has its last year.
  const isYoung = figure("annual_return window") == null && figure("annual_return 1") != null;
  const read = (name) => figure(`${name} ${isYoung ? 1 : "window"}`);
  const key = data.sheet.key.map((name) => {
    const { label, format } = data.measures[name];
    const beside = [[benchmarkLabel, "benchmark"], [medianLabel, "median"]].find(([, kind]) => read(`${kind} ${name}`) != null);
    const daily = read("daily") != null && read(name) != null && `${shown(read("daily"), format)}${MARKS[read("daily doubt")]} ${words.falls_from_day}`;
    return tile(label, marked(numberCell(read(name), format, "dd"), doubtOf(read, name)), ...(name === "max_drawdown" ? [fallsFrom, daily] : []),
      beside && `${beside[0]} ${shown(read(`${beside[1]} ${name}`), format)}`);
  });
  const isDistrusted = read("doubt") === 2 && read("annual_return") != null;
  return card("summary", say("summary", isYoung ? words.last_year : windowSpan),
    isDistrusted && make("p", { className: "alarm" }, words.do_not_rely),
    tiles(...key, data.series.length > 1 && placeTile(figure), !(figure("point alone") && !data.sheet.verdict) && verdictTile(row, read)), remarksOn(row));
}
