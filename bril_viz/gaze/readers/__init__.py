"""The formats that `read` knows, a format a file, and the steps that they share."""
