"""Certificates as files. Each module uses only those above it.

- `statement`: a game and its goal as a certificate states them, and where two of these differ
- `screening`: the standalone checker's verdict, with doubles deciding whatever they can
- `writing`, `verifying`: the certificate file

The file is read by `certificate/standalone.py`, so both checkers take the same files.
"""
