"""What depots say: messages, their msgpack codec, local events and trace records."""
