import dpkt


def captured(path):
    """The TCP or UDP payloads in a pcap file."""
    with path.open("rb") as file:
        return [bytes(dpkt.ethernet.Ethernet(f).data.data.data) for _, f in dpkt.pcap.Reader(file)]
