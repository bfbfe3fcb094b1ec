"""HTML pages, as Jinja2 templates: how one is filled in, and the base of those that are made to be printed.

Each subject keeps its templates beside its modules.
"""
