"""Independent routes to the answers, and other aids to the tests."""
