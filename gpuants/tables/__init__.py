"""Spreadsheets and data frames: rows, headers, numbers and times as people write them."""
