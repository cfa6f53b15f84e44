// Sortable tables. A first click puts the best first, a second reverses that, a third restores the order.

const natural = new Intl.Collator(undefined, { numeric: true });

// A cell's number or text; null where it has no value.
function sortKey(cell, direction) {
  const text = cell.dataset.value ?? cell.textContent;
  if (text.trim() === "") return null;
  const number = Number(text); // Row labels may be numbers too.
  if (Number.isNaN(number)) return text;
  return direction === "zero" ? Math.abs(number) : number;
}

// Numbers come before texts, and cells without a value last, whichever way the column is sorted.
function compareKeys(a, b, sign) {
  if (a === null || b === null) return (a === null) - (b === null);
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return sign * (typeof a === "number" ? (a > b) - (a < b) : natural.compare(a, b));
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headings = [...table.tHead.lastElementChild.cells];
  for (const heading of headings) {
    const { direction } = heading.dataset;
    const orders = direction === "higher" ? ["descending", "ascending"] : ["ascending", "descending"];
    heading.addEventListener("click", () => {
      const order = orders[orders.indexOf(heading.getAttribute("aria-sort")) + 1];
      for (const other of headings) other.removeAttribute("aria-sort");
      const keyed = rows.map((row) => ({ row, key: sortKey(row.cells[heading.cellIndex], direction) }));
      if (order) {
        heading.setAttribute("aria-sort", order);
        keyed.sort((a, b) => compareKeys(a.key, b.key, order === "ascending" ? 1 : -1));
      }
      for (const { row } of keyed) body.append(row);
    });
  }
}

document.querySelectorAll("table.sortable").forEach(makeSortable);
