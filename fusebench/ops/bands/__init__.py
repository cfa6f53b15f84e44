"""Pansharpening's methods and its indices share this mathematics."""
