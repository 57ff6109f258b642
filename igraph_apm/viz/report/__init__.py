"""A scan as one HTML file. Python condenses the scan, and the scripts in page/ draw it in the browser."""
