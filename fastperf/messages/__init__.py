"""What a user is told: errors, findings and warnings, and their words."""
