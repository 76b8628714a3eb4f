"""What the analyses ask for."""
