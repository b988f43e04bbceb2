"""Stable matchings. Sections and theorems are those of Klatt, Last and Yogeshwaran (2020)."""
