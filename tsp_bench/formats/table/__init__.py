"""The table that every text, workbook and frame becomes, and what its numbers and titles mean."""
