"""Pictures of a scan. Importing any of these needs matplotlib."""
