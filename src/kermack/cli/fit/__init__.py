"""`kermack fit`: its flags, the work, and the answer."""
