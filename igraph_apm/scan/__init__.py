"""Solve replicas at many resolutions, choose the levels, and keep the result."""
