"""Workbooks: xlsx and ods through calamine, and xls through xlrd."""
