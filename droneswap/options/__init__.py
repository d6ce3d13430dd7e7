"""How an option is declared, once, for the command line and the Python API alike."""
