"""The science and the study format. Private: programs import `thermosweep`."""
