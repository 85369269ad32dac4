"""Private: the networks and experiments of the four papers, listed in `docs/papers.md`."""
