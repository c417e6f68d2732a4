"""Judges a member's stack: by cases that tell it what to do, and by findings on any traffic.

`serve` loads only `workbench` and what that imports. The cases load with the first run.
"""
