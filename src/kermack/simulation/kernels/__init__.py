"""The compiled loops. They allocate nothing: their callers hand them every array."""
