"""Private: charts, workbooks, pages and notebook display."""
