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
