"""What every layer needs: errors and notices, checks of arguments, safe text and files, months, limits."""
