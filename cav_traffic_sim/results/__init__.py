"""What a trip leaves behind: trace.csv, summary.json and report.html."""
