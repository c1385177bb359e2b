// Why a fund has its stars, and those that it had before.

function starCards(row, figure, since, drawings) {
  const each = (label, cell) => [label, ...data.horizons.map(([months]) => cell(months))];
  const fromFigure = (name, format) => each(words[name], (months) => numberCell(figure(`${name} ${months}`), format));
  const place = (months) => standingBy(figure, `rar_${months}`).text;
  const scores = each(words.score, (months) => tableCell(columnNamed(`rar_${months}`), row));
  const isRated = columnNamed("stars").values[row] != null;
  const rows = !isRated ? [scores] : [
    each(words.stars, (months) => numberCell(columnNamed(`stars_${months}`).values[row], "stars")), scores, each(words.place, place),
    fromFigure("eligible_funds", "whole"), fromFigure("cumulative_weight", "ratio"), fromFigure("band_limit", "ratio"),
    fromFigure("score_to_next_band", "percent"), fromFigure("share", "percent"),
  ];
  const fee = data.fees[row] > 0 && say("fee", shown(data.fees[row], "percent"));
  const why = card("why", isRated ? words.why_stars : words.no_stars, !isRated && make("p", { className: "warning" }, data.notes[row]),
    grid(["", ...data.horizons.map(([, label]) => label)], rows), caption(isRated && words.why_caption, fee));
  if (!data.stars) return why;
  const box = chartBox("stars-chart", words.stars_over_time, "filling");
  drawings.push(async () => {
    const stars = await curve(data.stars, row, data.dates.length);
    if (!stars.some(Number.isFinite)) return box.replaceWith(caption(words.never_rated));
    const first = Math.max(stars.findIndex(Number.isFinite), data.dates.findIndex((day) => day >= since()));
    const trace = line(words.stars, data.dates.slice(first), stars.slice(first), COLOURS.own, { shape: "hv", width: 2.2 });
    await drawOverTime(box, [{ ...trace, name: words.stars, label: "", mode: "lines+markers", marker: { size: 3 } }], { dtick: 1, range: [0.5, data.mostStars + 0.5], ticksuffix: " ★" });
  });
  return pair(why, card("stars", words.stars_over_time, box));
}
