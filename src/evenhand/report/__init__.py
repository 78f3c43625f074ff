"""Results as HTML, for a report file, a notebook and the local page."""
