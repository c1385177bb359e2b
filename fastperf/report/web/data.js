// What report/content.py made, unpacked and put into words. No measure is worked out here.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const words = data.words;
const say = (key, ...values) => words[key].replace(/\{(\d)\}/g, (_, index) => values[index]);
const rowOf = new Map(data.series.map((name, row) => [name, row]));
const hasCategories = data.categories.some(Boolean);
const groupIndex = new Map(data.groups.map((group, index) => [group.name, index]));
const groupName = (row) => (hasCategories ? data.categories[row] : "");
const groupOf = (row) => groupIndex.get(groupName(row));

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
}

async function inflate(text) {
  const stream = new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function fromFloats(planes, width) {
  const count = planes.length / width;
  const bytes = planes.map((_, i) => planes[(i % width) * count + Math.floor(i / width)]);
  return new (width === 4 ? Float32Array : Float64Array)(bytes.buffer);
}

function fromCounts(planes, { width, step, running, offset = 0 }) {
  const values = new Float64Array(planes.length / width);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    let word = 0;
    for (let plane = width - 1; plane >= 0; plane--) word = 256 * word + planes[plane * values.length + i];
    if (word) total = (running ? total : 0) + (word % 2 ? (word - 1) / 2 : -word / 2);
    values[i] = word ? total * step + offset : NaN;
  }
  return values;
}

// The inverse of report/packing.py. Each array is unpacked once, when it is first wanted.
function unpack(packed) {
  return (packed.values ??= inflate(packed.floats ?? packed.counts).then((planes) =>
    packed.floats ? fromFloats(planes, packed.width) : fromCounts(planes, packed)));
}

const known = (value) => (Number.isFinite(value) ? value : null);

// One series' curve, from an array that has every series' in turn.
async function curve(packed, index, length) {
  const values = (await unpack(packed)).subarray(index * length, (index + 1) * length);
  return Array.from({ length }, (_, at) => known(values[at]));
}

// A function from a figure's name to its value for a series. Some sets of figures are shared, and `which` says by whom.
async function figureReader(wanted = () => true) {
  const sets = data.sheet.figures.flatMap(({ which, packed }) => Object.keys(packed).filter(wanted).map(async (name) =>
    [name, [await unpack(packed[name]), which && await unpack(which)]]));
  const found = new Map(await Promise.all(sets));
  return (row) => (name) => {
    const [values, which] = found.get(name) ?? [];
    return known(values?.[which ? which[row] : row]);
  };
}

const figuresOf = async (row) => (await figureReader())(row);
const leadingFiguresOf = await figureReader((name) => [`place ${data.leading[0]}`, `among ${data.leading[0]}`].includes(name));
const places = data.series.map((_, row) => leadingFiguresOf(row)(`place ${data.leading[0]}`));

function decimals(digits) {
  const format = new Intl.NumberFormat(words.locale, {
    minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative",
  });
  return (value) => (Math.abs(value) < 1e9 ? format.format(value) : value.toExponential(2).replace(".", words.marks[1]));
}

const dateFormat = (options) => {
  const format = new Intl.DateTimeFormat(words.locale, { ...options, timeZone: "UTC" });
  return (day) => format.format(new Date(typeof day === "number" ? day * 86_400_000 : day));
};
const [whole, ratio] = [decimals(0), decimals(2)];
const FORMATS = {
  text: (value) => value,
  whole,
  ratio,
  level: decimals(1),
  chance: decimals(3),
  percent: (value) => `${ratio(100 * value)}%`,
  share: (value) => `${FORMATS.level(100 * value)}%`,
  percentile: (value) => whole(Math.ceil(100 * value - 1e-5)),
  stars: (value) => "★".repeat(value) + "☆".repeat(Math.max(0, data.mostStars - value)),
  date: dateFormat({ dateStyle: "long" }),
  period: dateFormat(data.isMonthly ? { month: "short", year: "numeric" } : { dateStyle: "medium" }),
};
const shown = (value, format) => (value == null ? "–" : FORMATS[format](value));
const windowSpan = data.window ? say(data.isMonthly || data.windowMonths ? "last_months" : "last_periods", data.windowMonths ?? data.window) : words.whole_sample;
const rollingSpan = data.windowMonths ? say("last_periods", data.window) : windowSpan; // a rolling window counts periods
const peersLabel = hasCategories ? words.category_mean : words.everyone_mean;
const benchmarkLabel = data.againstPeers ? peersLabel : words.benchmark;
const medianLabel = hasCategories ? words.category_median : words.everyone_median;
const fallsFrom = words[`falls_from_${data.unit}`] ?? words.falls_from_period;
const fallsCaption = say("falls_are", fallsFrom);
const thinned = data.growth.step > 1 && say("thinned", data.growth.step);
const trimmed = data.isTrimmed && say("trimmed", data.charts.map(({ label }) => label).join(", "));
const yearsLabel = (years) => (years === 1 ? words.one_year : say("years", years));
const columnNamed = (key) => data.columns.find((column) => column.key === key);

await Promise.all(data.columns.map(async (column) => {
  [column.values, column.doubts] = [Array.from(await unpack(column.packed), known), await unpack(column.doubts)];
}));
