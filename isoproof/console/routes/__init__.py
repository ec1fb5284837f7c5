"""The console's routes, one module a topic: its pages, and its part of the JSON API."""
