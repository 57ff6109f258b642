"""What a graph would look like without groups."""
