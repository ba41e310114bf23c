"""`kermack sweep`: its flags, the work, and the answer."""
