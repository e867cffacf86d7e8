"""One module for each program whose files need more than a table reader."""
