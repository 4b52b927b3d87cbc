from tests.certificate_files.conftest import examples

__all__ = ["examples"]
