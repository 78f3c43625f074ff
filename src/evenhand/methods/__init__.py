"""The published algorithms, one a file, over shared matching code."""
