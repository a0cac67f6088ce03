"""One clustering of a user's file: its run, its output files and its page."""
