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

// Work under way: fetch its box again until the page no longer has one, then show the result.
async function followProgress() {
  const box = document.querySelector("[data-live]");
  try {
    const response = await fetch(location.href);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.querySelector("[data-live]");
    if (response.ok && !fresh) return location.replace(location.pathname);
    if (fresh && fresh.textContent !== box.textContent) box.replaceWith(fresh);
  } catch {
    // The server may be restarting.
  }
  setTimeout(followProgress, 1000);
}
if (document.querySelector("[data-live]")) setTimeout(followProgress, 400);
