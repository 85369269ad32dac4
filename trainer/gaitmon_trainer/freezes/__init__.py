"""Scores the freeze detector against episodes that a researcher has labelled."""
