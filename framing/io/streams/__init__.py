"""Bytes, text and safe writing."""
