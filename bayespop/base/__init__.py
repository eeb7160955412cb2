"""What every layer uses: errors, messages, safe writing and progress."""
