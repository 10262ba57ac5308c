"""What is measured on a trip."""
