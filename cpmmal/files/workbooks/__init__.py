"""Workbooks: xlsx, ods and xls in, xlsx and ods out."""
