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
