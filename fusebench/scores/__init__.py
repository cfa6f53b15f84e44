"""This package holds score rows and their files, subjective scores, and gates."""
