"use strict";

const viewer = document.getElementById("viewer");

SwaggerUIBundle({
  url: viewer.dataset.schema,
  domNode: viewer,
  deepLinking: true,
  syntaxHighlight: false,
  // The default would send the document's address to a validator on another host.
  validatorUrl: null,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = viewer.dataset.csrf;
    return request;
  },
});
