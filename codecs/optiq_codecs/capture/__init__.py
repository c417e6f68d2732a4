"""Captures: pcap and pcapng files, hex dumps and FIX logs.

`reading.CaptureReader` gives the messages of any of them, and `writer` makes a pcap. This module imports
neither, so that a program which only records does not pay for the slow codec that explains faults.
"""
