"""`kermack run`: its flags, the work, and the answer."""
