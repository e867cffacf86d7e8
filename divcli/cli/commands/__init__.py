"""One module for each command: its options, what it reads, and what it reports."""
