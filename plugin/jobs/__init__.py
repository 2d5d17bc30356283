"""Whole tasks on batches of coordinates. Processing, the dialog and the command line share them."""
