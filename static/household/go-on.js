// Each request renders a few PDFs, so ask for the next few without waiting for a click.
location.replace(document.getElementById("go-on").href);
