"use strict";

const viewer = document.getElementById("viewer");

SwaggerUIBundle({
  url: viewer.dataset.schema,
  domNode: viewer,
  syntaxHighlight: false,
  // The default would send the document's address to a validator on another host.
  validatorUrl: null,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = viewer.dataset.csrf;
    return request;
  },
});

// Swagger UI leaves some of its fields without a name for screen readers, and code that
// scrolls out of the keyboard's reach.
new MutationObserver(() => {
  for (const code of viewer.querySelectorAll("pre.microlight, pre.curl")) code.tabIndex = 0;
  for (const field of viewer.querySelectorAll(":is(textarea, input, select):not([aria-label])")) {
    const row = field.closest("tr")?.dataset ?? {};
    if (field.labels.length === 0) {
      field.setAttribute("aria-label", row.propertyName ?? row.paramName ?? "Request body");
    }
  }
}).observe(viewer, { childList: true, subtree: true });
