"""Units as the rows of a spreadsheet, read and written."""
