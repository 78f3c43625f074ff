"""Reading and writing files: tables, workbooks, PrefLib, and the JSON instance and result files."""
