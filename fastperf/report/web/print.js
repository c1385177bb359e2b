// The page on paper.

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
