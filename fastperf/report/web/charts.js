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

const GLYPHS = { circle: "●", "circle-open": "○", diamond: "◆", square: "■", "triangle-up": "▲", "triangle-down": "▼", "x-thin": "×" };

// The legend is the page's own text, so that it wraps on a phone and on paper.
function showLegend(element, traces) {
  const entries = traces.filter(({ label }) => label).map(({ label, mode, marker, line, fillcolor, end }) => {
    const isPoint = mode === "markers";
    const swatch = isPoint ? make("span", {}, GLYPHS[marker.symbol ?? "circle"]) : make("i", { className: fillcolor ? "band" : "" });
    Object.assign(swatch.style, { color: isPoint ? marker.color ?? marker.line.color : fillcolor ?? line.color, borderTopStyle: line?.dash ? "dashed" : "" });
    return make("li", {}, swatch, label, end);
  });
  if (!element.legend) element.before((element.legend = make("ul", { className: "legend" })));
  element.legend.replaceChildren(...entries);
}

async function draw(element, traces, xaxis, yaxis, more = {}) {
  showLegend(element, traces);
  await chartLibrary();
  await new Promise((done) => setTimeout(done)); // clicks and keys get their turn between charts
  if (!element.isConnected) return;
  const axis = { gridcolor: COLOURS.grid, zerolinecolor: "#c6cfdb", automargin: true, fixedrange: true };
  await Plotly.react(element, traces.map(({ label, end, doubts, ...trace }) => ({ name: label && shortLabel(label), ...trace })), {
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.soft },
    showlegend: false,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...more,
  }, CONFIG);
}

const chartBox = (id, label, size = "") => make("div", { id, className: `chart ${size}`, role: "img", ariaLabel: label });
const line = (label, x, y, color, more = {}) => ({
  label, x, y, mode: y.filter(Number.isFinite).length < 3 ? "lines+markers" : "lines", line: { color, width: 1.6, ...more },
});
const guide = (label, x, y, color, dash) => ({ label, x, y, mode: "lines", hoverinfo: "skip", line: { color, dash, width: 1.2 } });
const dot = (label, x, y, color, symbol = "circle") => ({
  label, x: [x], y: [y], mode: "markers", marker: { color, symbol, size: 10, line: { color: symbol.endsWith("open") ? color : "#fff", width: 1.5 } },
});
const titled = (text, axis) => ({ title: { text, standoff: 4 }, ...axis });

// A month's tick stands at its start, so its last day would read as the next month.
const ON_ITS_TICK = data.monthsAPeriod ? { xperiod: data.monthsAPeriod < 12 ? "M1" : "M12", xperiodalignment: "start" } : {};

function drawOverTime(element, traces, yaxis) {
  const hoverformat = data.monthsAPeriod ? "%b %Y" : "%-d %b %Y";
  return draw(element, traces.map((trace) => ({ ...trace, ...ON_ITS_TICK })), { type: "date", hoverformat }, yaxis, { hovermode: "x unified" });
}

const CROSSES = { 1: { symbol: "x-thin", size: 6, line: { color: COLOURS.ink, width: 1.3 } }, 2: { symbol: "x-thin", size: 8, line: { color: COLOURS.loss, width: 2 } } };

// A cross on each point of some traces that a flag touches. Each trace may have `doubts`, one for each point.
function crosses(traces) {
  return [1, 2].map((doubt) => {
    const picked = (axis) => traces.flatMap((trace) => trace[axis].filter((_, at) => trace.doubts?.[at] === doubt && trace.y[at] != null));
    return { label: words[`crossed_${doubt}`], x: picked("x"), y: picked("y"), mode: "markers", marker: CROSSES[doubt], hoverinfo: "skip" };
  }).filter((trace) => trace.x.length);
}

// Each line's last value stands in the legend.
function drawLines(element, traces, yaxis, format) {
  const ending = (trace) => ({ ...trace, end: !trace.fillcolor && marked(numberCell(trace.end ?? trace.y.findLast(Number.isFinite), format, "strong"), trace.doubt) });
  return drawOverTime(element, [...traces.map(ending), ...crosses(traces)], yaxis);
}

// The years and the scale that a view's charts over time share. They last from one view to the next.
const zoom = { years: null, isLog: false };

// `first` and `last` are the view's own first and last points of growth.
function zoomControls(first, last, redraw) {
  const covers = (years) => data.growth.starts[years] >= first && data.growth.starts[years] < last;
  const current = () => (covers(zoom.years) ? zoom.years : null);
  const buttons = [1, 3, 5, 10, null].map((years) => {
    const onclick = () => { zoom.years = years; show(); redraw(); };
    return make("button", { years, onclick, disabled: years != null && !covers(years) }, years ? say("years_short", years) : words.all_years);
  });
  const show = () => buttons.forEach((button) => { button.ariaPressed = button.years === current(); });
  const log = make("input", { type: "checkbox", id: "log", checked: zoom.isLog, onchange: () => { zoom.isLog = log.checked; redraw(); } });
  show();
  return {
    element: make("div", { className: "zoom screen" }, ...buttons, make("label", {}, log, words.log_scale)),
    start: () => data.growth.starts[current()] ?? first,
  };
}
