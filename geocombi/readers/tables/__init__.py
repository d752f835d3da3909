"""Text and spreadsheets, however they were saved, as tables of text; and their cells as ids and numbers."""
