"""The refusals and warnings of a fit, each with what would mend it."""
