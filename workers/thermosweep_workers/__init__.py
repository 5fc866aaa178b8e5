"""Celery workers and their fan-out. Private: start them with `thermosweep worker`."""
