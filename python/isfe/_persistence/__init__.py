"""Writing a fit to a file and reading it back. docs/formats.md specifies the keys."""
