"""The local page: a small Flask application over the same readers, solver and report as the command line."""
