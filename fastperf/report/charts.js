// The two charts. `data` is what report/content.py made.

const COLOURS = { series: "#3b74b0", chosen: "#c98a12", ink: "#14304f", grid: "#e9edf2" };
const CONFIG = { displayModeBar: false, responsive: true };

// Plotly reads a little HTML in its labels, and a name must stay text.
const asLabel = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function layout(xaxis, yaxis) {
  const axis = { gridcolor: COLOURS.grid, zerolinecolor: "#c6cfdb", automargin: true };
  return {
    margin: { l: 10, r: 10, t: 34, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5b6b80" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
  };
}

function quantile(sorted, share) {
  if (!sorted.length) return null;
  const position = (sorted.length - 1) * share;
  const lower = Math.floor(position);
  return sorted[lower] + (position - lower) * (sorted[Math.ceil(position)] - sorted[lower]);
}

// An axis that one false jump cannot flatten. It always holds `kept`.
function span(values, kept) {
  const sorted = Float64Array.from(values).sort();
  const [low, high] = [quantile(sorted, 0.05), quantile(sorted, 0.95)];
  const near = values.filter((x) => x >= low - 2 * (high - low) && x <= high + 2 * (high - low));
  const ends = Float64Array.from([...near, ...kept.filter(Number.isFinite)]).sort();
  const margin = 0.06 * (ends.at(-1) - ends[0]) || 0.01;
  return [(ends[0] ?? 0) - margin, (ends.at(-1) ?? 0) + margin];
}

// Returns how many series lie off the chart.
function drawMarket(element, data, visible, category, chosen) {
  const { risk, mean, rf, benchmarks, benchmarkName } = data.market;
  const benchmark = benchmarks[Object.hasOwn(benchmarks, category) ? category : ""];
  const points = (rows, name, marker) => {
    const placed = rows.filter((row) => risk[row] != null);
    return {
      name, marker, mode: "markers", customdata: placed,
      x: placed.map((row) => risk[row]),
      y: placed.map((row) => mean[row]),
      text: placed.map((row) => asLabel(data.series[row])),
      hovertemplate: "%{text}<br>return %{y:.2%}, volatility %{x:.2%}<extra></extra>",
    };
  };
  const outline = { color: "#fff", width: 1.5 };
  const all = points(visible, "Series", { color: COLOURS.series, size: 5, opacity: visible.length > 300 ? 0.35 : 0.7 });
  const xRange = span(all.x, [0, benchmark.risk, risk[chosen]]);
  const yRange = span(all.y, [rf, benchmark.mean, mean[chosen]]);
  const traces = [all];
  if (benchmark.risk > 0 && rf != null) {
    traces.push({
      name: "Capital market line", mode: "lines", hoverinfo: "skip",
      x: [0, xRange[1]], y: [rf, rf + (xRange[1] * (benchmark.mean - rf)) / benchmark.risk],
      line: { color: COLOURS.ink, width: 1.2, dash: "dash" },
    });
  }
  traces.push(
    {
      name: benchmarkName, mode: "markers", x: [benchmark.risk], y: [benchmark.mean],
      marker: { color: COLOURS.ink, size: 12, symbol: "diamond", line: outline },
      hovertemplate: "return %{y:.2%}, volatility %{x:.2%}",
    },
    points([chosen], "Chosen", { color: COLOURS.chosen, size: 12, line: outline }),
  );
  Plotly.react(element, traces, layout(
    { title: { text: "Volatility, a year" }, tickformat: ".1~%", range: xRange },
    { title: { text: "Mean return, a year" }, tickformat: ".1~%", range: yRange },
  ), CONFIG);
  return all.x.filter((x, i) => x > xRange[1] || all.y[i] < yRange[0] || all.y[i] > yRange[1]).length;
}

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 3;
  const bits = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    bits[i] = (bytes[i] << 8) | (bytes[count + i] << 16) | (bytes[2 * count + i] << 24);
  }
  return new Float32Array(bits.buffer);
}

function drawRolling(element, data, chart, values, chosen) {
  const { dates, categories } = data;
  const at = (row, date) => values[row * dates.length + date];
  const peers = [...categories.keys()].filter((row) => categories[row] === categories[chosen]);
  const sorted = dates.map((_, date) =>
    Float64Array.from(peers.map((row) => at(row, date)).filter(Number.isFinite)).sort());
  const level = (share, more) => ({ x: dates, y: sorted.map((each) => quantile(each, share)), mode: "lines", ...more });
  const own = dates.map((_, date) => (Number.isFinite(at(chosen, date)) ? at(chosen, date) : null));
  const stars = chart.format === "stars";
  const band = { line: { width: 0 }, hoverinfo: "skip" };
  const peerTraces = [
    level(0.25, { ...band, showlegend: false }),
    level(0.75, { ...band, name: "Middle half of peers", fill: "tonexty", fillcolor: "rgba(59,116,176,.15)" }),
    level(0.5, { name: "Peer median", line: { color: COLOURS.series, width: 1.5 } }),
  ];
  const ownTrace = {
    x: dates, y: own, name: asLabel(data.series[chosen].slice(0, 40)),
    mode: own.filter(Number.isFinite).length < 8 ? "lines+markers" : "lines",
    line: { color: COLOURS.chosen, width: 2.5, shape: stars ? "hv" : "linear" },
  };
  const formats = {
    percent: { tickformat: ".2~%", hoverformat: ".2%" },
    ratio: { hoverformat: ".2f" },
    stars: { dtick: 1, range: [0.5, data.mostStars + 0.5], ticksuffix: " ★" },
  };
  Plotly.react(element, [...(stars ? [] : peerTraces), ownTrace],
    { ...layout({ type: "date" }, formats[chart.format]), hovermode: "x unified" }, CONFIG);
}
