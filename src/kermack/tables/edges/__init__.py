"""The one reading of edges and contacts, for files, DataFrames and graphs."""
