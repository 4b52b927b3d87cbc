"""PRISM's explicit exports: a `.tra` file with its companions, or all of them in one `.pexp`."""
