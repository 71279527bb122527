"""Results on disk: a report's folder with its workbook and CSV files, and opening it again."""
