"""Judge the bearings of one design together."""
