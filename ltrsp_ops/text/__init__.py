"""Text as people type, save and read it: encodings, spellings, clock times and spreadsheet cells."""
