"""Results in files: writing them safely, and opening them again."""
