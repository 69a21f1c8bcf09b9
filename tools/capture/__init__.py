"""This package reads recorded traffic, from BinaryFILE, pcap and pcapng files."""
