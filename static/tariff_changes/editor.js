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

// Follows a job. Where there are no workers, each POST also has the server do its next part.
async function follow(form) {
  const method = form.dataset.follow;
  const body = method === "POST" ? new FormData(form) : undefined;
  const button = form.querySelector("button");
  button?.remove();
  try {
    for (;;) {
      const response = await fetch(form.action, { method, body, headers: { Accept: "application/json" } });
      const job = await response.json();
      if (!job.running) return location.assign(location.pathname);
      form.querySelector("progress").value = job.done;
      form.querySelector("[data-done]").textContent = job.done;
      await new Promise((resolve) => setTimeout(resolve, method === "POST" ? 200 : 1500));
    }
  } catch {
    if (button) form.append(button);
  }
}
document.querySelectorAll("[data-follow]").forEach(follow);
