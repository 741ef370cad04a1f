"""From bytes to lines, words and numbers, for every format that is text."""
