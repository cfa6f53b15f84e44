"""This package reads, converts, aligns and writes single images."""
