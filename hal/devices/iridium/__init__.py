"""Iridium satellite modems: data calls and Short Burst Data."""
