"""UMB, the binary format that PRISM and Storm export."""
