"""The machine: memory, instruction sets, and work without the GIL."""
