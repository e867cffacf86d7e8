"""Arrays to results. Nothing here knows of files, terminals or the command line."""
