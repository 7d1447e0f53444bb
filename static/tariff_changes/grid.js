"use strict";

const form = document.getElementById("grid-form");
const body = form.querySelector("tbody");
const vatInHundredths = Math.round(Number(form.dataset.vat) * 100);
const money = new Intl.NumberFormat(document.documentElement.lang, { minimumFractionDigits: 2 });
// Keys are never used twice, or a new group would inherit what was pasted for a removed one.
let lastKey = Math.max(0, ...[...body.rows].map((row) => Number(row.dataset.key)));

const cellsOf = (row) => [...row.querySelectorAll("[data-column]")];
const shownCellsOf = (row) => cellsOf(row).filter((cell) => cell.offsetParent);
const inRow = (row, cell) => row?.querySelector(`[data-column="${cell.dataset.column}"]`);

function serialised() {
  const values = (row) => Object.fromEntries(cellsOf(row).map((c) => [c.dataset.column, c.value]));
  return JSON.stringify([...body.rows].map((row) => [row.dataset.key, values(row)]));
}
let saved = serialised();

// In whole grosze, as the server rounds: VAT half up, then added to net.
function gross(text) {
  const parts = /^(\d{1,8})(?:[.,](\d{1,2}))?$/.exec(text.replace(/\s|zł/g, ""));
  if (!parts) return "";
  const net = Number(parts[1]) * 100 + Number((parts[2] ?? "").padEnd(2, "0"));
  return money.format((net + Math.floor((net * vatInHundredths + 5000) / 10000)) / 100);
}

function edited(cell) {
  cell.classList.remove("carried");
  const beside = cell.parentElement.nextElementSibling;
  if (beside.classList.contains("gross")) beside.textContent = gross(cell.value);
}

function set(cell, value) {
  if (!cell || cell.readOnly || cell.tagName === "SELECT" && ![...cell.options].some((o) => o.value === value)) return;
  cell.value = value;
  edited(cell);
}

function focus(cell) {
  cell?.focus();
  cell?.select?.();
}

function atEdge(cell, step) {
  if (cell.tagName === "SELECT") return true;
  const whole = cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
  return whole || (step < 0 ? cell.selectionEnd === 0 : cell.selectionStart === cell.value.length);
}

body.addEventListener("input", (event) => edited(event.target));

body.addEventListener("keydown", (event) => {
  const cell = event.target;
  if (!cell.dataset.column || event.altKey) return;
  const row = cell.closest("tr");
  const command = event.ctrlKey || event.metaKey;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (command && event.key === "d" && row.previousElementSibling) {
    set(cell, inRow(row.previousElementSibling, cell).value);
    focus(inRow(row.nextElementSibling, cell));
  } else if (event.key === "ArrowUp" || (event.key === "Enter" && event.shiftKey)) {
    focus(inRow(row.previousElementSibling, cell));
  } else if (event.key === "ArrowDown" || event.key === "Enter") {
    focus(inRow(row.nextElementSibling, cell));
  } else if (step && !event.shiftKey && !command && atEdge(cell, step)) {
    const cells = shownCellsOf(row);
    focus(cells[cells.indexOf(cell) + step]);
  } else {
    return;
  }
  event.preventDefault();
});

form.addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    document.getElementById("grid-save")?.click();
  }
});

form.addEventListener("click", (event) => {
  if (event.target.matches("[data-add]")) {
    const row = form.querySelector("template").content.firstElementChild.cloneNode(true);
    row.dataset.key = ++lastKey;
    for (const cell of cellsOf(row)) cell.id = `cell-${lastKey}-${cell.dataset.column}`;
    const service = row.querySelector('[data-column="service"]');
    service.value = inRow(body.lastElementChild, service)?.value ?? service.value;
    body.append(row);
    focus(cellsOf(row)[0]);
  } else if (event.target.matches("[data-remove]")) {
    const row = event.target.closest("tr");
    const neighbour = row.nextElementSibling ?? row.previousElementSibling;
    row.remove();
    focus(neighbour ? cellsOf(neighbour)[0] : form.querySelector("[data-add]"));
  }
});

form.addEventListener("submit", () => {
  saved = form.elements.rows.value = serialised();
});

window.addEventListener("beforeunload", (event) => {
  if (serialised() !== saved) event.preventDefault();
});

// A finding's link leads to its cell, which may be among the hidden columns.
function reveal(hash) {
  const cell = hash.startsWith("#cell-") && document.getElementById(hash.slice(1));
  if (!cell) return false;
  const view = ["prices", "terms"].find((name) => cell.parentElement.classList.contains(name));
  if (view) form.elements.view.value = view;
  cell.scrollIntoView({ block: "center" });
  focus(cell);
  return true;
}
reveal(location.hash);
document.addEventListener("click", (event) => {
  if (event.target.matches(".places a") && reveal(event.target.hash)) event.preventDefault();
});
