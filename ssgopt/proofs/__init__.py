"""The former name of `certificate_files`, which released programs import."""
