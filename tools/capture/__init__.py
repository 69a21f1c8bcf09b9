"""Recorded traffic: BinaryFILE, pcap and pcapng, and `roundlot decode`, which prints them."""
