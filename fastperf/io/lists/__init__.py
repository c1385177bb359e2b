"""Tables that list things and are no history: funds, and corrections."""
