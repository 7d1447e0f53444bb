// Ticks a whole page at once, and keeps the sum of the ticked invoices up to date.
const all = document.querySelector("[data-ticks]");
const boxes = all ? [...document.getElementsByName(all.dataset.ticks)] : [];
const sum = document.getElementById("ticked");
const digits = new Intl.NumberFormat(document.documentElement.lang, {
  minimumFractionDigits: 2,
  useGrouping: "always",
});

// The server's sum covers other pages too, so only this page's changes are added to it.
function showSum() {
  const sign = (box) => box.checked - box.defaultChecked;
  const grosze = (element, name) => Math.round(element.dataset[name] * 100);
  const money = (name) => {
    const total = boxes.reduce((so, box) => so + sign(box) * grosze(box, name), grosze(sum, name));
    return `${digits.format(total / 100)}\u00a0zł`;
  };
  sum.textContent = sum.dataset.text
    .replace("{count}", boxes.reduce((so, box) => so + sign(box), Number(sum.dataset.count)))
    .replace("{gross}", money("gross"))
    .replace("{left}", money("left"));
}

function update(event) {
  if (event.target === all) {
    for (const box of boxes) box.checked = all.checked;
  }
  all.checked = boxes.every((box) => box.checked);
  if (sum) showSum();
}

if (all) {
  all.parentElement.hidden = false;
  all.form.addEventListener("change", update);
  addEventListener("pageshow", update);
}

// In the grid, Enter goes to the next meter, as in a spreadsheet, and not to sending half of it.
const dials = [...document.querySelectorAll(".meters input[inputmode]")];
dials.forEach((dial, at) => {
  dial.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      event.preventDefault();
      (dials[at + 1] ?? dial.form.querySelector("button")).focus();
    }
  });
});
