"""What a fit found, for people: sentences, tables, a picture and a report."""
