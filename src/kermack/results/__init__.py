"""What comes back from the verbs."""
