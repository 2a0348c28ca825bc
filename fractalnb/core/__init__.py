"""What the four wings share: input checks, results, line fits and circulant embedding."""
