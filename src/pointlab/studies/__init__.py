"""What each study runs, and the published numbers that it is held against."""
