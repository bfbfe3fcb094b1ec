"""The program: command line, settings, routes, embedded MongoDB and explorer."""
