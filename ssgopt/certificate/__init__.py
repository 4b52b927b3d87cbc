"""Certificates and their checkers. Nothing here uses the code that builds bounds."""
