"""The former name of `certificate_files.verifying`, which released programs import."""

from ssgopt.certificate_files.verifying import Verification, verify

__all__ = ["Verification", "verify"]
