"""What cells say: dates, periods, numbers and the words of headings."""
