"""What a depot holds, stores and sends."""
