// The page on paper.

const PAPER_HEIGHT = (277 * 96) / 25.4; // A4 within its margins, less a little, in pixels

// A fund's sheet shrinks until it is one page. Its width grows to match, which may shorten it again.
function fitSheet() {
  for (let zoom = 1; zoom > 0.6 && document.body.getBoundingClientRect().height > PAPER_HEIGHT; ) {
    document.body.style.setProperty("--zoom", (zoom -= 0.02));
  }
}

// Paper is narrower than a screen, and a chart has its size in pixels.
function fitCharts(forPrint) {
  document.documentElement.classList.toggle("printing", forPrint);
  document.body.style.removeProperty("--zoom");
  const table = byId("table");
  table.style.zoom = "";
  if (forPrint && table.offsetWidth) table.style.zoom = Math.min(1, (0.92 * table.parentElement.clientWidth) / table.offsetWidth);
  if (forPrint && byId("summary")) fitSheet();
  for (const chart of document.querySelectorAll("main:not([hidden]) .js-plotly-plot")) {
    const [width, height] = forPrint ? [chart.clientWidth, chart.clientHeight] : [null, null];
    // Margins that Plotly measures itself come too late for the printer.
    const [l, b] = !forPrint ? [8, 8] : chart.layout.xaxis.title?.text ? [40, 26] : [32, 15];
    Plotly.relayout(chart, {
      width, height, autosize: !forPrint, margin: { l, b, r: 8, t: 4 }, "xaxis.automargin": !forPrint, "yaxis.automargin": !forPrint,
      "font.size": forPrint ? 7 : 12, "xaxis.title.font.size": forPrint ? 7 : 14, "yaxis.title.font.size": forPrint ? 7 : 14,
      "xaxis.title.standoff": forPrint ? 12 : 4,
    });
  }
}
