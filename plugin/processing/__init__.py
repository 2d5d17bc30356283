"""The Processing provider, and one file an algorithm."""
