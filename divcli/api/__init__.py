"""The Python functions: array-likes in, results out."""
