"""The binary files of body-worn loggers."""
