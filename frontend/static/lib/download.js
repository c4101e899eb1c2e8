// Files made in the browser.

const BYTE_ORDER_MARK = "\ufeff"; // Without it Excel takes a CSV file for a legacy code page.

export function fileName(title, extension) {
  const stem = title
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .slice(0, 80)
    .replace(/^-|-$/g, "");
  return `${stem || "seisrecon"}.${extension}`;
}

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvCell(value) {
  if (value == null || Number.isNaN(value)) return "";
  if (typeof value === "number") return String(value);
  // A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : String(value);
  return `"${text.replaceAll('"', '""')}"`;
}

export function saveCsv(rows, title) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  save(new Blob([BYTE_ORDER_MARK, text], { type: "text/csv;charset=utf-8" }), fileName(title, "csv"));
}
