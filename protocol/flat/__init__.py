"""The order path uses these flat codecs, which `roundlot.protocol.generate` writes from layouts.

A reader is a class built from `(data, at, end)`, the message's place in a buffer; the module's
`fits` functions say whether that is safe. A writer appends one framed message to a BytesWriter.
One-letter codes and firms are integers here, and other text is padded bytes.
"""
