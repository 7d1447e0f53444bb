"use strict";

// A table that scrolls must be reachable from the keyboard.
function markScrollers() {
  for (const box of document.querySelectorAll(".table-scroll, #changelist .results")) {
    box.tabIndex = 0;
  }
}
markScrollers();

// A second click on a slow form would repeat the task.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-once]")) return;
  if (form.dataset.sent) event.preventDefault();
  form.dataset.sent = "yes";
});
window.addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("[data-sent]")) delete form.dataset.sent;
});

// Work under way: copy its progress from its own page until it is over, then show the result.
async function followProgress(box) {
  try {
    const response = await fetch(box.action);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.querySelector(`[data-live][action="${box.getAttribute("action")}"]`);
    if (response.status < 500 && !fresh) return location.replace(location.pathname);
    for (const part of fresh ? fresh.querySelectorAll("[data-part]") : []) {
      const shown = box.querySelector(`[data-part="${part.dataset.part}"]`);
      // What has not changed is left alone, so that a button keeps its focus.
      if (shown.innerHTML !== part.innerHTML) shown.innerHTML = part.innerHTML;
    }
  } catch {
    // The server may be restarting.
  }
  setTimeout(followProgress, 1000, box);
}
for (const box of document.querySelectorAll("[data-live]")) setTimeout(followProgress, 400, box);

// Ticks every box of one name. Without scripts the button stays hidden.
for (const button of document.querySelectorAll("[data-tick]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    for (const box of document.getElementsByName(button.dataset.tick)) box.checked = true;
  });
}
