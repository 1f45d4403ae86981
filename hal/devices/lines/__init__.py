"""Any device that speaks lines of text, described by templates."""
