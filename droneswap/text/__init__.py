"""Words and figures for people, and keeping users' text harmless."""
