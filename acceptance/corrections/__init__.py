"""Take the test machine's effects out of a record. The stored samples are never changed.

Start at `pipeline`, which turns raw blocks into corrected ones. `settings` says what can be corrected, and
`for_step` what applies to one step of a run. `gauges` and `symptoms` look for effects that nothing corrects.
"""
