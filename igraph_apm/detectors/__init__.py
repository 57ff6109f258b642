"""What a scan runs at each resolution."""
