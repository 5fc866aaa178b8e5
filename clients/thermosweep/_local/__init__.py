"""Starts and supervises Redis, the service and workers on this machine."""
