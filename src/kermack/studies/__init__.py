"""Studies built on the verbs."""
