// Building blocks. Text from the data only ever enters the page as text.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child != null && child !== false));
  return element;
}

const address = (view, names) => `#${new URLSearchParams(names.map((name) => [view, name]))}`;
const fundLink = (row) =>
  make("a", { href: address("fund", [data.series[row]]), className: data.series[row].length > 24 ? "long" : "" }, data.series[row]);
const namedLink = (row) => make("span", { className: "named" }, fundLink(row), data.names[row] && make("small", {}, data.names[row]));
const groupLink = (name) => make("a", { href: address("category", [name]) }, name || words.all_series);
const caption = (...parts) => make("p", { className: "caption" }, parts.filter(Boolean).join(" "));
const card = (id, title, ...children) => make("section", { id, className: "card" }, make("h2", {}, title), ...children);
const pair = (...cards) => (cards.every(Boolean) ? make("div", { className: "pair" }, ...cards) : cards.find(Boolean));

function numberCell(value, format, tag = "td") {
  const text = shown(value, format); // what rounds to zero has no sign
  return make(tag, { className: `${format}${text.startsWith("-") ? " negative" : ""}` }, text);
}

const textCell = (text, className = "", tag = "td") => make(tag, { className }, text);

// Of the figures as they are shown, so that the row adds up.
function differenceCell(own, other, format) {
  const text = shown(own == null || other == null ? null : own - other, format);
  return textCell(/^\d/.test(text) && /[1-9]/.test(text) ? `+${text}` : text, "difference");
}

// A place among fewer says too little to be put as a percentile.
const FEWEST_FOR_A_PERCENTILE = 10;

function standingBy(figure, name) {
  const [place, among] = [figure(`place ${name}`), figure(`among ${name}`)];
  const percentile = place != null && among >= FEWEST_FOR_A_PERCENTILE ? Math.ceil((100 * place) / among) : null;
  return { place, percentile, text: place == null ? "–" : say("of", whole(place), whole(among)) };
}

const tile = (label, value, ...under) => make("div", {}, make("dt", {}, label), value, ...under.filter(Boolean).map((text) => make("dd", { className: "caption" }, text)));
const tiles = (...each) => make("dl", { className: "tiles" }, ...each);

const MARKS = ["", "*", "†"];

// `doubt` is 1 if the figure's span holds a flagged period, and 2 if that is distrusted.
function marked(cell, doubt) {
  if (doubt && cell.textContent !== "–") Object.assign(cell, { title: words[`doubt_${doubt}`] }).classList.add(`doubt-${doubt}`);
  return cell;
}

const doubtCaption = (doubts) => [1, 2].filter((doubt) => doubts.includes(doubt)).map((doubt) => words[`doubt_${doubt}`]).join(" ");

// Each row starts with its heading. A cell is an element, or plain text.
function grid(header, rows) {
  const heading = (scope) => (content) => (content instanceof HTMLTableCellElement ? content : make("th", { scope }, content));
  const cell = (content) => (content instanceof HTMLTableCellElement ? content : make("td", {}, content));
  return make("div", { className: "scroll", tabIndex: 0 }, make("table", { className: "grid" },
    header && make("thead", {}, make("tr", {}, ...header.map(heading("col")))),
    make("tbody", {}, ...rows.map(([first, ...rest]) => make("tr", {}, heading("row")(first), ...rest.map(cell))))));
}

function toolbar(...actions) {
  return make("div", { className: "controls" }, make("a", { href: tableAddress(), id: "back" }, words.back),
    make("span", { className: "actions" }, ...actions, make("button", { onclick: () => print() }, words.print)));
}

// The series that are ticked for comparing.
const MOST_COMPARED = 5;
const ticked = new Set();

function tick(row, wanted) {
  if (!wanted) ticked.delete(row);
  else if (ticked.size < MOST_COMPARED) ticked.add(row);
}

function pointAtComparison(link) {
  link.textContent = ticked.size ? say("compare_count", ticked.size) : words.compare;
  link.href = ticked.size ? address("compare", [...ticked].map((row) => data.series[row])) : "#compare";
  return link;
}
