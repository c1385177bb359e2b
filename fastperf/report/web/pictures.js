// The charts of points: risk and return, RAP, and Fama's decomposition.

// An axis that one false jump cannot flatten. It always holds `kept`.
function axisRange(values, kept) {
  const sorted = Float64Array.from(values).sort();
  const [low, high] = [0.05, 0.95].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  const near = values.filter((x) => x >= low - 2 * (high - low) && x <= high + 2 * (high - low));
  const ends = Float64Array.from([...near, ...kept.filter(Number.isFinite)]).sort();
  const margin = 0.06 * (ends.at(-1) - ends[0]) || 0.01;
  return [(ends[0] ?? 0) - margin, (ends.at(-1) ?? 0) + margin];
}

// The straight line through two points, as far as `x`.
const through = ([x0, y0], [x1, y1], x) => [[x0, x], [y0, y0 + ((x - x0) * (y1 - y0)) / (x1 - x0)]];

async function drawMarket(element, captionElement, rows, category) {
  const [{ risk, mean, doubts }, rf] = [data.market, data.market.rf.mean];
  const benchmarks = new Map(data.market.benchmarks);
  const benchmark = benchmarks.get(category) ?? benchmarks.get("");
  const placed = rows.filter((row) => risk[row] != null && mean[row] != null);
  const points = {
    label: words.counted, mode: "markers", customdata: placed,
    x: placed.map((row) => risk[row]), y: placed.map((row) => mean[row]),
    doubts: placed.map((row) => doubts[row]),
    text: placed.map((row) => asLabel(data.series[row])),
    marker: { color: COLOURS.series, size: placed.length > 300 ? 5 : 8, opacity: placed.length > 300 ? 0.35 : 0.7 },
    hovertemplate: "%{text}<br>%{y:.2%}, %{x:.2%}<extra></extra>",
  };
  const [xRange, yRange] = [axisRange(points.x, [0, benchmark.risk]), axisRange(points.y, [rf, benchmark.mean])];
  const traces = [points, ...crosses([points]), dot(data.againstPeers ? words.peer_benchmark : words.benchmark, benchmark.risk, benchmark.mean, COLOURS.ink, "diamond")];
  if (benchmark.risk > 0 && rf != null) {
    traces.push(guide(words.market_line, ...through([0, rf], [benchmark.risk, benchmark.mean], xRange[1]), COLOURS.ink, "dash"));
  }
  const off = points.x.filter((x, i) => x > xRange[1] || points.y[i] < yRange[0] || points.y[i] > yRange[1]).length;
  captionElement.textContent = `${say("market_caption", windowSpan)} ${off ? say("off_chart", whole(off)) : ""}`;
  await draw(element, traces, titled(words.volatility_axis, { ...PERCENT_AXIS, range: xRange }), titled(words.return_axis, { ...PERCENT_AXIS, range: yRange }));
  element.removeAllListeners?.("plotly_click");
  element.on?.("plotly_click", ({ points: [point] }) => {
    if (point.customdata != null) location.hash = address("fund", [data.series[point.customdata]]);
  });
}

// Modigliani's picture: the fund slides along its own line from the risk-free rate to the benchmark's risk.
function drawRap(element, point, doubt) {
  const [rf, risk] = [point("rf"), point("market_risk")];
  const far = 1.12 * Math.max(risk, point("volatility"));
  return draw(element, [
    guide("", ...through([0, rf], [risk, point("market")], far), COLOURS.ink, "dash"),
    guide("", ...through([0, rf], [risk, point("rap")], far), COLOURS.own, "solid"),
    guide("", [risk, risk], [point("market"), point("rap")], COLOURS.soft, "dot"),
    dot(words.risk_free, 0, rf, COLOURS.soft, "square"),
    dot(words.benchmark, risk, point("market"), COLOURS.ink, "diamond"),
    dot(words.fund, point("volatility"), point("mean_return"), COLOURS.own),
    dot(data.measures.rap.label, risk, point("rap"), COLOURS.own, "circle-open"),
    ...crosses([{ x: [point("volatility"), risk], y: [point("mean_return"), point("rap")], doubts: [doubt, doubt] }]),
  ], titled(words.volatility_axis, PERCENT_AXIS), titled(words.return_axis, PERCENT_AXIS));
}

// Fama's picture: the fund against naive mixes on the market line, with each part as a height.
function drawFama(element, point, doubt) {
  const [rf, beta, wider] = [point("rf"), point("beta"), point("same_risk_beta")];
  const betas = [0, 1, beta, wider, data.targetBeta];
  const onLine = (x) => through([0, rf], [1, point("market")], x)[1][1];
  const ends = [Math.min(...betas), 1.08 * Math.max(...betas)];
  const naive = [["target", data.targetBeta, "square"], ["same_beta", beta, "triangle-up"], ["same_risk", wider, "triangle-down"]];
  const heights = [rf, point("mean_return"), ...naive.map(([key]) => point(key))];
  return draw(element, [
    guide(words.security_line, ends, ends.map(onLine), COLOURS.ink, "dash"),
    guide("", [beta, beta], [Math.min(...heights), Math.max(...heights)], COLOURS.own, "solid"),
    guide("", [0, beta], [rf, rf], COLOURS.soft, "dot"),
    ...naive.map(([key, x]) => guide("", [x, beta], [point(key), point(key)], COLOURS.soft, "dot")),
    ...naive.map(([key, x, symbol]) => dot(words[key], x, point(key), COLOURS.series, symbol)),
    dot(words.fund, beta, point("mean_return"), COLOURS.own),
    ...crosses([{ x: [beta], y: [point("mean_return")], doubts: [doubt] }]),
  ], titled(data.measures.beta.label, { hoverformat: ".2f" }), titled(words.return_axis, PERCENT_AXIS));
}
