"use strict";

// The day of publication proposes the first day, unless someone has set that themselves.
for (const announced of document.querySelectorAll("[data-starts-after]")) {
  const starts = announced.form.elements.starts;
  let proposed = starts.value;
  announced.addEventListener("change", () => {
    if (!announced.valueAsDate || (starts.value && starts.value !== proposed)) return;
    const day = announced.valueAsDate;
    day.setUTCDate(day.getUTCDate() + Number(announced.dataset.startsAfter));
    starts.valueAsDate = day;
    proposed = starts.value;
  });
}
