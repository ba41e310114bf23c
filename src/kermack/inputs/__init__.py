"""The door: checks a call and resolves its start, times and R0, for every verb."""
