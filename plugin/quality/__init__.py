"""Control, statistics, the causes of residuals, comparing and fitting."""
