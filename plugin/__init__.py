"""Everything but the dialog: engine, grids, files, reports, Processing and the command line."""
