"""The controllers. They know the plant only by its fitted model, and read no file."""
