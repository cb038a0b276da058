"""What a solve returns, and its forms as JSON and in words."""
