"""One module a command, with `add_arguments` and `main`. They import what is slow only when they run."""
