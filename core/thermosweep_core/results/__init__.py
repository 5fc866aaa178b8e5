"""Mergeable summaries and figures of result rows."""
