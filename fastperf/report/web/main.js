// Shows the view that the address names, so that each has a link and the browser's Back works.

const notFound = (name) => ({ title: say("not_found", name), content: [toolbar()] });

function viewFor(hash) {
  const asked = new URLSearchParams(hash.slice(1));
  const [fund, category] = [asked.get("fund"), asked.get("category")];
  if (fund != null) return rowOf.has(fund) ? fundPage(rowOf.get(fund)) : notFound(fund);
  if (category != null) return groupIndex.has(category) ? categoryPage(groupIndex.get(category)) : notFound(category);
  if (!asked.size && data.series.length === 1) return fundPage(0);
  if (!asked.has("compare")) return overview(asked);
  const names = [...new Set(asked.getAll("compare").filter(Boolean))];
  const unknown = names.find((name) => !rowOf.has(name));
  return unknown ? notFound(unknown) : comparePage(names.map((name) => rowOf.get(name)));
}

function showHeading({ title, facts = [], figures = [], content }) {
  const date = say("as_of", shown(data.asOf, "date"));
  document.title = `${title} · ${date}`;
  byId("title").textContent = title;
  byId("title").classList.toggle("long", title.length > 45);
  byId("eyebrow").textContent = content ? (data.mostStars ? words.ratings_title : words.scores_title) : words.eyebrow;
  byId("subtitle").replaceChildren(...[...facts, date].filter(Boolean).flatMap((fact) => [" · ", fact]).slice(1));
  byId("figures").replaceChildren(...figures.map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value))));
}

let [lastInTable, turns] = [null, 0];

async function route(event) {
  const turn = ++turns; // a later one may overtake it
  delete document.body.dataset.drawn;
  const view = await viewFor(location.hash);
  if (turn !== turns) return;
  if (!byId("overview").hidden) lastInTable = document.activeElement;
  for (const chart of byId("view").querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  showHeading(view);
  byId("view").replaceChildren(...(view.content ?? []).filter(Boolean));
  [byId("view").hidden, byId("overview").hidden] = [!view.content, Boolean(view.content)];
  if (event) {
    // A keyboard goes on from the new heading, or from where it left the table.
    scrollTo(0, 0);
    (!view.content && byId("overview").contains(lastInTable) ? lastInTable : byId("title")).focus();
  }
  await view.draw?.();
  if (turn === turns) document.body.dataset.drawn = location.hash;
}

function showBasis() {
  const rate = data.market.rf.compound;
  const paid = data.isRfPlain || rate == null ? "" : `, ${say("rf_paid", shown(rate, "percent"), windowSpan)}`;
  const stated = Object.entries(data.basis).map(([key, [name, value]]) => `${name}: ${value}${key === "rf" ? paid : ""}`);
  byId("basis").textContent = [data.isReal && words.real, ...stated].filter(Boolean).join(" · ");
}

showBasis();
byId("footer").textContent = `${data.mostStars ? words.rar_footer : ""} ${say("footer", data.version)}`;
setUpOverview();
addEventListener("hashchange", route);
addEventListener("beforeprint", () => fitCharts(true));
addEventListener("afterprint", () => fitCharts(false));
route();
