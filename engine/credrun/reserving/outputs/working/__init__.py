"""The workbook's working sheets, on which a reviewer traces a reserve and tries another."""
