"""What a user is told: errors, warnings, and the wording of options in them."""
