// The table as a CSV file.

// Where the decimal mark is a comma, Excel expects semicolons between the cells.
const DECIMAL_MARK = words.marks[1];
const SEPARATOR = DECIMAL_MARK === "," ? ";" : ",";

// As the library writes it: a leading apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "").replace(".", DECIMAL_MARK);
  return `"${(/^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value).replaceAll('"', '""')}"`;
}

function saveTable() {
  const valueOf = (column, row) => {
    const value = column.values[row];
    return value != null && column.packed?.width === 4 ? Number(value.toPrecision(7)) : value;
  };
  const rows = [columns.map((column) => column.key), ...state.visible.map((row) => columns.map((column) => valueOf(column, row)))];
  const text = rows.map((cells) => `${cells.map(csvCell).join(SEPARATOR)}\r\n`).join("");
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" })); // the mark tells Excel that it is UTF-8
  make("a", { href, download: `fastperf-${data.asOf}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
