"""Captures: pcap and pcapng files, hex dumps and FIX logs."""
