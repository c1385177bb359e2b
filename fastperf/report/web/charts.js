// The charts. Each takes its points ready made.

const COLOURS = { series: "#3b74b0", own: "#b97c0a", ink: "#14304f", grid: "#e9edf2", loss: "#b3382c", soft: "#5b6b80" };
const PALETTE = [COLOURS.own, COLOURS.series, "#2e8b6a", COLOURS.loss, "#7a55a3"];
const CONFIG = { displayModeBar: false, responsive: true, locale: "report" };
const PERCENT_AXIS = { tickformat: ".2~%", hoverformat: ".2%" };

// Plotly reads a little HTML in its labels, and a name must stay text.
const asLabel = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const shortened = (text) => (text.length > 36 ? `${text.slice(0, 12)}…${text.slice(-23)}` : text);
const shortLabel = (text) => asLabel(shortened(text));

// The library is large. As a script of its own with V8's hint, it is compiled off the page's thread,
// and wrapped in a function, it runs only once the first text is on the screen.
const compiled = inflate(byId("plotly").textContent).then((code) => new Promise((onload) => {
  const parts = ["//# allFunctionsCalledOnLoad\nfunction startPlotly() {", code, "\n}"];
  document.head.append(make("script", { onload, src: URL.createObjectURL(new Blob(parts, { type: "text/javascript;charset=utf-8" })) }));
}));

let loading;
function chartLibrary() {
  return (loading ??= compiled.then(async () => {
    await new Promise((done) => { requestAnimationFrame(() => setTimeout(done)); setTimeout(done, 200); });
    window.startPlotly();
    const names = (month) => Array.from({ length: 12 }, (_, index) => dateFormat({ month })(Date.UTC(2001, index, 15) / 86_400_000));
    const format = { thousands: words.marks[0], decimal: words.marks[1], months: names("long"), shortMonths: names("short") };
    Plotly.register({ moduleType: "locale", name: "report", dictionary: {}, format: { ...format, dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y" } });
  }));
}

// Loading it holds up the page, so a chart that is out of sight waits for a look, or for a pause.
const PAUSE = 2500;
function whenWanted(element) {
  return new Promise((done) => {
    let timer = setTimeout(done, PAUSE);
    const restart = () => { clearTimeout(timer); timer = setTimeout(done, PAUSE); };
    for (const kind of ["keydown", "pointerdown"]) addEventListener(kind, restart);
    const look = () => element.getBoundingClientRect().top < innerHeight && done();
    addEventListener("scroll", look);
    setTimeout(look); // and not after a search, which lifts the chart into sight as one types
  });
}

async function draw(element, traces, xaxis, yaxis, more = {}) {
  await chartLibrary();
  await new Promise((done) => setTimeout(done)); // clicks and keys get their turn between charts
  if (!element.isConnected) return;
  const axis = { gridcolor: COLOURS.grid, zerolinecolor: "#c6cfdb", automargin: true, fixedrange: true };
  await Plotly.react(element, traces, {
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.soft },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
    showlegend: true,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...more,
  }, CONFIG);
}

const chartBox = (id, label, size = "") => make("div", { id, className: `chart ${size}`, role: "img", ariaLabel: label });
const line = (name, x, y, color, more = {}) => ({
  name, x, y, mode: y.filter(Number.isFinite).length < 3 ? "lines+markers" : "lines", line: { color, width: 1.6, ...more },
});
const guide = (name, x, y, color, dash) => ({ name, x, y, mode: "lines", hoverinfo: "skip", showlegend: Boolean(name), line: { color, dash, width: 1.2 } });
const dot = (name, x, y, color, symbol = "circle") => ({
  name, x: [x], y: [y], mode: "markers", marker: { color, symbol, size: 10, line: { color: symbol.endsWith("open") ? color : "#fff", width: 1.5 } },
});
const titled = (text, axis) => ({ title: { text, standoff: 4 }, ...axis });
const drawOverTime = (element, traces, yaxis, more) =>
  draw(element, traces, { type: "date", hoverformat: data.isMonthly ? "%b %Y" : "%-d %b %Y" }, yaxis, { hovermode: "x unified", ...more });

// A curve of log wealth, scaled so that it stands at `level` on its first date from `first` on.
function rebased(logs, first, last = logs.length - 1, level = () => 100) {
  const start = logs.findIndex((value, at) => at >= first && value != null);
  return logs.map((value, at) =>
    (value == null || start < 0 || at < start || at > last ? null : level(start) * Math.exp(value - logs[start])));
}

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
  const { risk, mean, rf } = data.market;
  const benchmarks = new Map(data.market.benchmarks);
  const benchmark = benchmarks.get(category) ?? benchmarks.get("");
  const placed = rows.filter((row) => risk[row] != null && mean[row] != null);
  const points = {
    name: words.counted, mode: "markers", customdata: placed,
    x: placed.map((row) => risk[row]), y: placed.map((row) => mean[row]),
    text: placed.map((row) => asLabel(data.series[row])),
    marker: { color: COLOURS.series, size: placed.length > 300 ? 5 : 8, opacity: placed.length > 300 ? 0.35 : 0.7 },
    hovertemplate: "%{text}<br>%{y:.2%}, %{x:.2%}<extra></extra>",
  };
  const [xRange, yRange] = [axisRange(points.x, [0, benchmark.risk]), axisRange(points.y, [rf, benchmark.mean])];
  const traces = [points, dot(data.againstPeers ? words.peer_benchmark : words.benchmark, benchmark.risk, benchmark.mean, COLOURS.ink, "diamond")];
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
function drawRap(element, point) {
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
  ], titled(words.volatility_axis, PERCENT_AXIS), titled(words.return_axis, PERCENT_AXIS));
}

// Fama's picture: the fund against naive mixes on the market line, with each part as a height.
function drawFama(element, point) {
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
  ], titled(data.measures.beta.label, { hoverformat: ".2f" }), titled(words.return_axis, PERCENT_AXIS));
}

// Paper is narrower than a screen, and a chart has its size in pixels.
function fitCharts(forPrint) {
  document.documentElement.classList.toggle("printing", forPrint);
  const table = byId("table");
  table.style.zoom = "";
  if (forPrint && table.offsetWidth) table.style.zoom = Math.min(1, (0.92 * table.parentElement.clientWidth) / table.offsetWidth);
  for (const chart of document.querySelectorAll("main:not([hidden]) .js-plotly-plot")) {
    const [width, height] = forPrint ? [chart.clientWidth, chart.clientHeight] : [null, null];
    Plotly.relayout(chart, { width, height, autosize: !forPrint, "font.size": forPrint ? 8 : 12, "legend.font.size": forPrint ? 7 : 12 });
  }
}
