"""The operations that Python users and the command line both call."""
