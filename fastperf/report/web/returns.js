// A fund's trailing and yearly returns.

const spanLabel = (span) => (span === "ytd" ? words.ytd : span.replace(/^(\d+)([my])$/, (_, count, unit) => say(unit === "m" ? "months_short" : "years_short", count)));
const isYear = (span) => /^\d{4}$/.test(span);

function returnsCard(figure) {
  const tile = (span) => {
    const percentile = figure(`percentile ${span}`);
    return make("div", {}, make("dt", {}, spanLabel(span)), marked(numberCell(figure(`return ${span}`), "percent", "dd"), figure(`doubt of ${span}`)),
      make("dd", { className: percentile == null ? "quartile" : `quartile q${Math.ceil(percentile / 25)}` }, percentile == null ? "" : say("percentile", percentile)));
  };
  const tiles = (spans) => spans.length > 0 && make("dl", { className: "tiles" }, ...spans.map(tile));
  const years = data.sheet.spans.filter((span) => isYear(span) && figure(`return ${span}`) != null);
  return card("returns", words.returns, caption(say("returns_caption", hasCategories ? words.its_category : words.the_universe), doubtCaption(data.sheet.spans.map((span) => figure(`doubt of ${span}`)))),
    tiles(data.sheet.spans.filter((span) => !isYear(span))), tiles(years));
}
