"""The sentences, headings and cells that the terminal, the pages and the files share."""
