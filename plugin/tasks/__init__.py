"""Every option and every task, each declared once."""
