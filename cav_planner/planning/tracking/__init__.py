"""From reports that may be late, noisy, doubled, missing, misnamed or false, to what is believed to be there."""
