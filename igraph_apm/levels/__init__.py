"""Solutions -> evidence -> ranked, tested levels. No threads and no files."""
