"""Private: the live page. `static/` is what the browser runs, and the rest serves it."""
