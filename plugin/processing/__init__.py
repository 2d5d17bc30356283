"""The Processing provider: one file an algorithm, and feature batches in and out."""
