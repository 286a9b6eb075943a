"""A plan as CSV or as a workbook. Both start with a row for each task, which reads back as the line and its plan."""
