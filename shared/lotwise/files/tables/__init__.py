"""Plants and schedules as tables: workbooks and folders of CSV files."""
